"""The Block Equi.corr design of section 4.4."""

from dataclasses import dataclass

import numpy as np

from hdi.arrays import Floats
from hdi.studies.designs import GaussianDesign

BLOCK_SIZE = 20


@dataclass(frozen=True)
class BlockDesign:
    """Independent blocks of 20 normal columns, with correlation ``rho`` inside each."""

    rho: float
    n: int = 100
    blocks: int = 25

    def draw(self, rng: np.random.Generator) -> Floats:
        block = GaussianDesign("equi.corr", self.rho, self.n, BLOCK_SIZE)
        return np.hstack([block.draw(rng) for _ in range(self.blocks)])

"""The experiments of Dezeure, Bühlmann, Meier and Meinshausen (2015)."""

from hdi.studies.review import linear
from hdi.studies.study import Paper

PAPER = Paper("The review", "", (linear.STUDY,))

import datetime as dt
import io
import json
import pickle
import zipfile
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hdi
from hdi.files import registry

SAVED = Path(__file__).parent / "saved" / "format-1"
DAYS = pd.date_range("2024-03-30", periods=3)
INDEXES = {
    "range": pd.RangeIndex(6, 0, -2, name="n"),
    "ints": pd.Index([2**62, -1, 7]),
    "floats": pd.Index([0.1, np.nan, np.inf]),
    "text": pd.Index(["007", "é\0\n", "NA"], name=("a", 1)),
    "objects": pd.Index(["1", "2", "3"], dtype=object),
    "mixed": pd.Index([1, "1", None], dtype=object),
    "rare": pd.Index([Decimal("0.10"), b"\xff", dt.date(2024, 1, 2)]),
    "tuples": pd.Index([("a", 1), ("b", (2, DAYS[0])), ()], tupleize_cols=False),
    "levels": pd.MultiIndex.from_arrays([["a", None, "b"], DAYS], names=["gene", None]),
    "timestamps": DAYS.as_unit("ns") + pd.Timedelta(1),
    "zoned": DAYS.tz_localize("Europe/Zurich"),
    "offset": DAYS.tz_localize("+05:30"),
    "zoned objects": DAYS.tz_localize("Europe/Zurich").astype(object),
    "durations": DAYS - DAYS[0],
    "periods": DAYS.to_period("D"),
    "intervals": pd.interval_range(0, 3, closed="left"),
    "categories": pd.CategoricalIndex(["b", "a", "c"], ["c", "b", "a", "z"], ordered=True),
    "nullable": pd.Index([1, None, 2**62 + 1], dtype="Int64"),
}


@pytest.fixture
def fit():
    return hdi.load(SAVED / "LassoProjResult.hdi")


@pytest.fixture
def again(tmp_path):
    def save_and_load(result):
        result.save(tmp_path / "fit.hdi")
        return hdi.load(tmp_path / "fit.hdi")

    return save_and_load


@pytest.fixture
def edited(tmp_path):
    """``edited(change)``: the saved lasso fit, loaded after ``change(manifest, members)``."""

    def load(change):
        with zipfile.ZipFile(SAVED / "LassoProjResult.hdi") as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        manifest = json.loads(members["hdi.json"])
        change(manifest, members)
        with zipfile.ZipFile(tmp_path / "edited.hdi", "w") as archive:
            for name, content in (members | {"hdi.json": json.dumps(manifest)}).items():
                archive.writestr(name, content)
        return hdi.load(tmp_path / "edited.hdi")

    return load


@pytest.mark.parametrize("kind", INDEXES)
def test_any_index_survives(fit, again, kind):
    index = INDEXES[kind]
    frame = pd.DataFrame({0: [1.0, 2, 3], 1: index.to_flat_index(), 2: True}).set_axis(index)
    loaded = again(replace(fit, Z=frame.set_axis(index, axis=1))).Z
    pd.testing.assert_frame_equal(loaded, frame.set_axis(index, axis=1), check_freq=False)
    assert list(map(type, loaded.index)) == list(map(type, index))


def test_settings_keep_their_values_and_types(fit, again):
    call = {"a": np.inf, "b": 2**127, "c": {1: (np.float32(0.1), [np.True_])}, "type": "dict"}
    assert repr(again(replace(fit, call=call)).call) == repr(call)


def test_the_manifest_holds_version_seed_and_settings(fit, tmp_path):
    fit.save(tmp_path / "fit.hdi")
    with zipfile.ZipFile(tmp_path / "fit.hdi") as archive:
        manifest = json.loads(archive.read("hdi.json"), parse_constant=pytest.fail)
    assert (manifest["format_version"], manifest["hdi_version"]) == (1, hdi.__version__)
    assert manifest["result"]["fields"]["seed"] == 1
    assert ["multiplecorr_method", "holm"] in manifest["result"]["fields"]["call"]["items"]
    assert "hdi." not in json.dumps(manifest)  # no module is named


def test_a_shared_array_is_stored_once_in_its_layout(fit, again, tmp_path):
    big = np.asfortranarray(np.random.default_rng(0).random((300, 100)))
    shared = replace(
        fit, Z=pd.DataFrame(big, copy=False), _influence=replace(fit._influence, scores=big)
    )
    loaded = again(shared)
    assert big.nbytes < (tmp_path / "fit.hdi").stat().st_size < 1.5 * big.nbytes
    assert loaded._influence.scores.flags.f_contiguous
    np.testing.assert_array_equal(loaded.Z, big)


def test_a_field_added_later_takes_its_default(edited):
    def remove(manifest, _):
        del manifest["result"]["fields"]["nodewise_penalties"]

    assert edited(remove).nodewise_penalties is None


@dataclass(frozen=True)
class Moved:
    seed: int
    sample_kind: str
    position: int


def test_a_class_can_move_and_be_renamed(monkeypatch, again):
    monkeypatch.setitem(registry.PARTS, "StreamPosition", f"{Moved.__module__}:Moved")
    assert again(hdi.load(SAVED / "NodewiseResult.hdi")).seed == Moved(1, "Rejection", 0)


def test_what_cannot_be_saved_leaves_the_old_file(fit, tmp_path):
    (tmp_path / "fit.hdi").write_text("old")
    for stranger in Moved(1, 2, 3), print:
        with pytest.raises(hdi.InputTypeError, match="cannot be saved"):
            replace(fit, event=stranger).save(tmp_path / "fit.hdi")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_interrupted_save_leaves_the_old_file(fit, tmp_path, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    (tmp_path / "fit.hdi").write_text("old")
    monkeypatch.setattr(np.lib.format, "write_array", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fit.save(tmp_path / "fit.hdi")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["FutureResult", "pathlib:Path", "RRandom", "load", "Workers"])
def test_only_registered_classes_are_built(edited, name):
    with pytest.raises(hdi.InputError, match=rf"class '{name}'.*Upgrade hdi"):
        edited(lambda manifest, _: manifest["result"].update({"class": name}))


def test_newer_files_ask_for_an_upgrade(edited):
    with pytest.raises(hdi.InputError, match=r"format 2.*saved by hdi 9\.0.*Upgrade"):
        edited(lambda manifest, _: manifest.update(format_version=2, hdi_version="9.0"))
    with pytest.raises(hdi.InputError, match=r"field 'novel'.*Upgrade"):
        edited(lambda manifest, _: manifest["result"]["fields"].update(novel=1))


def test_pickled_arrays_are_not_read(edited):
    pickled = io.BytesIO()
    np.save(pickled, np.array([1.0] * 5, object))
    with pytest.raises(hdi.InputError, match="damaged"):
        edited(lambda _, members: members.update({"arrays/0.npy": pickled.getvalue()}))


def test_truncated_and_damaged_files(fit, tmp_path):
    content = (SAVED / "LassoProjResult.hdi").read_bytes()
    at = content.index(fit.bhat.to_numpy().tobytes())
    flipped = content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]
    for broken in flipped, content[:-1], *(content[:size] for size in range(2, len(content), 997)):
        (tmp_path / "fit.hdi").write_bytes(broken)
        with pytest.raises(hdi.InputError, match=r"fit\.hdi: .*truncated or damaged"):
            hdi.load(tmp_path / "fit.hdi")


def test_foreign_files(tmp_path):
    np.savez(tmp_path / "a.npz", a=[1])
    (tmp_path / "a.pickle").write_bytes(pickle.dumps([1]))
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    for path in tmp_path.iterdir():
        with pytest.raises(hdi.InputError, match="not a result saved by hdi"):
            hdi.load(path)
    with pytest.raises(hdi.InputError, match=r"hdi\.load"):
        hdi.read_table(SAVED / "LassoProjResult.hdi")

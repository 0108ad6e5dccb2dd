import numpy as np
import pytest
from PIL import Image

from robot.errors import BadInput
from robot.mapping.floor_map import FREE, OCCUPIED, UNKNOWN
from robot.recordings.map_files import read_map, write_map

GREYS = np.array([[0, 254, 254], [205, 254, 254]], np.uint8)
CELLS = [[UNKNOWN, FREE, FREE], [OCCUPIED, FREE, FREE]]
USUAL = {
    "image": "m.png",
    "resolution": 0.5,
    "origin": [1, 2, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.25,
}


def save(folder, picture=GREYS, encoding="utf-8", **changes):
    Image.fromarray(picture).save(folder / "m.png")
    lines = [f"{key}: {value}\r\n" for key, value in {**USUAL, **changes}.items() if value is not None]
    (folder / "m.yaml").write_bytes("".join(lines).encode(encoding))
    return folder / "m.yaml"


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"encoding": "utf-16"},
        {"image": "/home/someone/maps/m.png", "resolution": "5e-1"},
        {"picture": np.dstack([GREYS] * 3)},
        {"picture": GREYS.astype(np.uint16) * 257},
        {"picture": 255 - GREYS, "negate": "true", "free_thresh": 0.196},
        {"picture": np.array([[100, 0, 0], [255, 0, 0]], np.uint8), "mode": "raw"},
        {"picture": np.dstack([GREYS, np.where(GREYS == 205, 0, 255).astype(np.uint8)]), "mode": "scale"},
    ],
)
def test_the_top_row_is_the_highest_y_and_205_stays_unknown(tmp_path, form):
    floor = read_map(save(tmp_path, **form))
    assert (floor.cells.tolist(), floor.resolution, floor.origin) == (CELLS, 0.5, (1, 2))


def test_the_origins_yaw_turns_the_map(tmp_path):
    floor = read_map(save(tmp_path, origin=[1, 2, np.pi / 2]))
    assert floor.centre_of(np.argwhere(floor.cells == OCCUPIED)) == pytest.approx(np.array([[0.25, 2.25]]))
    assert (floor.cells == FREE).sum() == 4


def test_a_written_map_reads_back_the_same(tmp_path):
    write_map(read_map(save(tmp_path)), tmp_path / "no: #1.yaml", tmp_path / "no: #1.pgm")
    floor = read_map(tmp_path / "no: #1.yaml")
    assert (floor.cells.tolist(), floor.resolution, floor.origin) == (CELLS, 0.5, (1, 2))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"image": "gone.pgm"}, "gone.pgm, which is not there"),
        ({"image": "m.yaml"}, "not a picture"),
        ({"resolution": None}, "no `resolution`"),
        ({"resolution": "0,05"}, "should be a number"),
        ({"resolution": 0}, "metres a pixel"),
        ({"origin": "[.nan, 0, 0]"}, "origin"),
        ({"origin": "[1, 2"}, "not valid YAML"),
        ({"free_thresh": 0.9}, "thresholds"),
        ({"mode": "fancy"}, "trinary, scale, raw"),
    ],
)
def test_a_bad_map_is_named(tmp_path, change, named):
    with pytest.raises(BadInput, match=named):
        read_map(save(tmp_path, **change))


def test_a_huge_picture_is_refused_from_its_header(tmp_path):
    (tmp_path / "huge.pgm").write_bytes(b"P5 90000 90000 255\n")
    with pytest.raises(BadInput, match="limit"):
        read_map(save(tmp_path, image="huge.pgm"))

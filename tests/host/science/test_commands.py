import json
from pathlib import Path

import numpy as np
import pytest
from science_support import cloudy, uneven_scenes
from support import outside_decode, psnr, scene
from swath._cli import main

SCENES = " ".join(f"s{index}.npy" for index in range(5))
QUEUE = f"queue {SCENES} out --store 5K --contacts passes.csv"


def swath(command):
    try:
        return main(command.split())
    except SystemExit as refused:
        return refused.code


def report(command):
    assert swath(command + " --report r.json") == 0
    return json.loads(Path("r.json").read_text())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    image, labels = cloudy(96, 128, seed=1)
    np.save("a.npy", image)
    np.save("labels.npy", labels)
    for index, each in enumerate(uneven_scenes(5, 64, 96)):
        np.save(f"s{index}.npy", each)
    Path("passes.csv").write_text("start,end,bytes_per_second\n150,170,200\n400,430,200\n")


def test_a_trained_table_makes_a_map_that_encode_takes():
    sparse = np.load("labels.npy")
    sparse[::2], sparse[:, 100:] = 255, 255
    np.save("sparse.npy", sparse)
    assert swath("train a.npy t.swt --labels sparse.npy --clusters 8") == 0
    assert swath("classify a.npy t.swt map.tif") == swath("classify a.npy t.swt map.npy") == 0
    assert np.mean(np.load("map.npy") == np.load("labels.npy")) > 0.9
    assert swath("encode a.npy a.j2k --rate 1 --priority map.tif") == 0


def test_the_loop_finds_what_is_novel_and_obeys_the_flags():
    image, labels = cloudy(96, 128, seed=1)
    image[32:, 80:] = np.random.default_rng(0).integers(0, 9, (64, 48, 3)) + np.array(
        [99, 300, 2500]
    )
    np.save("lake.npy", image)
    assert swath("train a.npy 1.swt --clusters 6") == 0
    assert swath("classify a.npy 1.swt map.npy --features known.swf") == 0
    known = report("feedback 1.swt known.swf")["clusters"]
    assert {each["flag"] for each in known} == {"none"}

    assert swath("classify lake.npy 1.swt map.npy --features lake.swf") == 0
    clusters = report("feedback 1.swt known.swf lake.swf")["clusters"]
    numbers = {"novel": [], "wanted": [], "dull": []}
    for each in filter(lambda each: each["cells"], clusters):
        label = labels[each["example"]["row"], each["example"]["column"] + 4]
        flag = "novel" if each["flag"] == "novel" else "wanted" if label else "dull"
        numbers[flag].append(str(each["number"]))
    flags = f"--wanted {','.join(numbers['wanted'])} --dull {','.join(numbers['dull'])}"
    assert swath(f"feedback 1.swt known.swf lake.swf {flags} --output 2.swt") == 0
    assert swath("classify lake.npy 2.swt map.npy --features again.swf") == 0
    priorities = np.load("map.npy")
    assert np.mean(priorities[48:, 88:] == 4) > 0.95
    assert np.mean(priorities[:, :80] == labels[:, :80]) > 0.8

    seen = report(f"feedback 2.swt again.swf --dull {','.join(numbers['novel'])} --output 3.swt")
    assert len(seen["clusters"]) == len(clusters)
    assert swath("classify lake.npy 3.swt map.npy") == 0
    assert not np.load("map.npy")[48:, 88:].any()


def test_balance_writes_the_models_map_and_compares_it_with_a_search():
    np.save("b.npy", scene(128, 256))
    np.save("classes.npy", np.repeat([[7] * 128 + [200] * 128], 128, axis=0))
    result = report("balance b.npy classes.npy m.npy --weights 1,16 --rate 1 --bits 12 --search")
    assert result["model"]["priorities"] == result["search"]["priorities"] == [0, 2]
    assert np.array_equal(np.load("m.npy"), 2 * (np.load("classes.npy") == 200))


def test_queue_writes_each_scene_as_its_report_says():
    worst = {}
    for policy in ("osm", "baseline", "oom", "fifo"):
        result = report(f"{QUEUE} --policy {policy}")
        assert (
            result["peak_bytes"] <= 5120 and result["sent_bytes"] <= result["link_bytes"] == 10000
        )
        arrived = [each for each in result["scenes"] if each["file"]]
        assert sorted(map(str, Path("out").glob("*.j2k"))) == [each["file"] for each in arrived]
        for each in arrived:
            decoded = outside_decode(Path(each["file"]).read_bytes())
            quality = psnr(np.load(each["source"]), decoded, 12)
            assert quality == pytest.approx(each["psnr"] or np.inf, abs=0.01)
            assert 150 < each["arrived"] <= 170 or 400 < each["arrived"] <= 430
        assert Path("out/distortion.png").read_bytes().startswith(b"\x89PNG")
        worst[policy] = result["worst_psnr"]
    assert min(worst["osm"], worst["baseline"], worst["oom"]) > worst["fifo"] + 3


def test_gather_takes_frames_in_any_order_and_tells_of_a_loss(capsys):
    result = report(f"{QUEUE} --frames sent")
    frames = [b"SWQF" + frame for frame in Path("sent").read_bytes().split(b"SWQF")[1:]]
    Path("mixed").write_bytes(b"idle".join(frames[::-1]))
    assert swath("gather mixed sent again") == 0
    for number, each in enumerate(result["scenes"]):
        assert Path(f"again/{number:03}.j2k").read_bytes() == Path(each["file"]).read_bytes()
    Path("lossy").write_bytes(b"".join(frames[:2] + frames[3:]))
    assert swath("gather lossy harmed") == 1
    assert "behind a lost frame" in capsys.readouterr().err


def test_bad_input_names_its_cause_and_writes_nothing(capsys):
    assert swath("train a.npy t.swt --clusters 2") == swath("train a.npy u.swt --clusters 3") == 0
    assert swath("classify a.npy t.swt m.npy --features f") == 0
    np.save("nine.npy", np.full((96, 128), 9))
    np.save("none.npy", np.full((96, 128), 255))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for command, cause in {
        "train a.npy s0.npy": "not a classifier table",
        "train a.npy s0.npy x": "s0.npy: the table was trained on 3 bands",
        "train a.npy x --labels s0.npy": "needs 96 x 128 x 1",
        "train a.npy x --labels nine.npy": "not 9",
        "train a.npy x --labels none.npy": "all 255",
        "train a.npy a.npy x --labels labels.npy": "once for each",
        "train a.npy x --cell 65": "1 to 64",
        "train a.npy x --clusters 0": "1 to 256",
        "classify s0.npy t.swt x.npy --features g": "has 1 band",
        "classify a.npy a.npy x.npy": "not a classifier table",
        "classify a.npy t.swt a.npy": "also an input",
        "feedback u.swt f": "another table",
        "feedback t.swt a.npy": "no whole feature records",
        "feedback t.swt f --wanted 1": "--output",
        "feedback t.swt f --wanted 77 --output x": "no cluster 77",
        "feedback t.swt f --wanted 1 --dull 1 --output x": "both wanted and dull",
        "feedback t.swt f --dull one": "such as 3,8",
        "balance a.npy labels.npy x.npy --weights 1,2": "give --rate",
        "balance a.npy labels.npy x.npy --weights 1 --rate 1": "2 classes, but 1 weights",
        "balance a.npy labels.npy x.npy --weights 1,0 --rate 1": "above 0",
        f"{QUEUE} --store 0": "above 0",
        f"{QUEUE} --interval nan": "--interval",
        f"{QUEUE} --bits 4": "s0.npy",
        f"{QUEUE} --contacts a.npy": "a.npy, line 1",
        "queue s0.npy s1.npy --store 1K --contacts passes.csv": "name a folder",
        "queue s0.npy absent.npy out --store 1K --contacts passes.csv": "absent.npy",
        "gather a.npy out": "no whole queue frames",
    }.items():
        assert swath(command) == 2, command
        assert cause in capsys.readouterr().err, command
        assert {path: path.read_bytes() for path in Path().iterdir()} == before, command

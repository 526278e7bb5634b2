import pytest

import humotion

from commands import humotion_command


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    path = tmp_path_factory.mktemp("job") / "job.toml"
    assert humotion_command("init", path).returncode == 0
    return path


def test_init_never_overwrites(starter):
    assert len(humotion.load_job(starter).workers) >= 3
    assert "exists already" in humotion_command("init", starter).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_job_reads_alike_however_it_was_saved(starter, tmp_path, encoding):
    text = starter.read_text().replace('"female"', '"Female"').replace('"pick_up"', '"Pick Up"').replace("\n", "\r\n")
    (tmp_path / "saved.toml").write_bytes(text.encode(encoding))
    assert humotion.load_job(tmp_path / "saved.toml") == humotion.load_job(starter)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            'kind = "shelf"',
            'kind = "rack"',
            r"parts\[2\].kind: it is 'rack'.*'bench', 'shelf', 'bin', 'seat' or 'pallet'",
        ),
        ("height = 1.25", "hieght = 1.25", r"parts\[2\].hieght: there is no such key.*height"),
        ("mass = 5.0", "mass = nan", r"items\[1\].mass"),
        ("percentile = 5\n", "percentile = 0\n", r"workers\[1\].percentile"),
        ('target = "carton"', 'target = "crate"', r"steps\[1\].target.*'carton'"),
        ("version = 2", "version = 3", "newer Humotion"),
        ("version = 2", "", "version: it is required"),
        ("version = 2", "version = ", "not valid TOML"),
        ("# [sweep]\n# ", "[sweep]\nx = [1]\n# ", "'x' is not something to sweep.*'shelf.height'"),
        ("repetitions = 1 ", "repetitions = 900000 ", "the limit is 1000000"),
        ('target = "carton"', 'target = "Cartn"', "you may mean 'carton'"),
        ("height = 1.25", "height = 1250", "lengths are in metres"),
        ("height = 1.25", "height = 85", "'shelf' is 85 m high"),
        ("height = 1.25", "", r"parts\[2\]: give its `height`"),
        ('on = "bench"', 'on = "carton"', "would stand on itself"),
        ('hand = "both"', "force = 20", "force goes only with press or follow"),
        ("[0.0, -0.38]", "[0.0, -0.1]", r"items\[1\].position: 'carton' is off the edge of 'bench'"),
        ("[0.0, -0.47]", "[-0.35, -0.1]", r"Step 2 \(place on 'shelf'\): its position is off the edge"),
        ("# ankles = [0.0, 0.0]", "ankles = [0.0, -0.3]", "'bench' overlaps the worker's"),
        (
            "[[steps]]",
            '[[items]]\nname = "lid"\nsize = [0.1, 0.1, 0.1]\non = "carton"\n[[steps]]',
            "leave 'lid' with no",
        ),
        ("# workstation", "workstation", "cell.blend"),
    ],
)
def test_an_error_names_the_key_and_nothing_is_written(starter, tmp_path, old, new, cause):
    (tmp_path / "bad.toml").write_text(starter.read_text().replace(old, new, 1))
    with pytest.raises(humotion.HumotionError, match=cause):
        humotion.run_batch(tmp_path / "bad.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_check_draws_the_layout_and_never_over_a_users_picture(starter, tmp_path):
    job, picture = tmp_path / "cell.toml", tmp_path / "cell_layout.png"
    job.write_text(starter.read_text().replace("mass = 5.0", ""))
    done = humotion_command("check", job)
    assert done.returncode == 0 and "Warning: Step 1 (pick up 'carton') lifts something with no mass" in done.stderr
    first = picture.read_bytes()
    job.write_text(starter.read_text().replace("[0.0, -0.38]", "[0.0, -0.1]"))
    done = humotion_command("check", job)
    assert done.returncode == 1 and "no support" in done.stderr and picture.read_bytes() != first
    picture.write_text("mine")
    assert "not overwritten" in humotion_command("check", job).stderr and picture.read_text() == "mine"
    assert sorted(tmp_path.iterdir()) == [job, picture]

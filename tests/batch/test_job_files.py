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
        ('kind = "shelf"', 'kind = "rack"', r"parts\[2\].kind: it is 'rack'.*'bench', 'shelf', 'bin' or 'seat'"),
        ("height = 1.25", "hieght = 1.25", r"parts\[2\].hieght: there is no such key.*height"),
        ("mass = 5.0", "mass = nan", r"items\[1\].mass"),
        ("percentile = 5\n", "percentile = 0\n", r"workers\[1\].percentile"),
        ('target = "carton"', 'target = "crate"', r"steps\[1\].target.*'carton'"),
        ("version = 1", "version = 2", "newer Humotion"),
        ("version = 1", "", "version: it is required"),
        ("version = 1", "version = ", "not valid TOML"),
        ("# [sweep]\n# ", "[sweep]\nx = [1]\n# ", "'x' is not something to sweep.*'shelf.height'"),
        ("repetitions = 1 ", "repetitions = 900000 ", "the limit is 1000000"),
        ("# workstation", "workstation", "cell.blend"),
    ],
)
def test_an_error_names_the_key_and_nothing_is_written(starter, tmp_path, old, new, cause):
    (tmp_path / "bad.toml").write_text(starter.read_text().replace(old, new, 1))
    with pytest.raises(humotion.HumotionError, match=cause):
        humotion.run_batch(tmp_path / "bad.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()

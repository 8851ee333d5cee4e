import pytest

from georelay_orekit.cli.outputs import output_set
from georelay_orekit.core.errors import InputError
from georelay_orekit.core.files import write_atomically


def test_a_failure_leaves_no_file_and_no_new_folder_and_names_the_real_file(tmp_path):
    folder = tmp_path / "new" / "out"
    with pytest.raises(InputError) as failure, output_set(folder, []) as outputs:
        write_atomically(outputs.add("a.csv"), "a")
        raise InputError("the disk is full", file=outputs.add("b.csv"))
    assert list(tmp_path.iterdir()) == [] and failure.value.file == folder / "b.csv"


def test_a_link_is_written_through_and_permissions_are_kept(tmp_path):
    target, folder = tmp_path / "served.txt", tmp_path / "out"
    target.write_text("old")
    target.chmod(0o640)
    folder.mkdir()
    (folder / "a.csv").symlink_to(target)
    with output_set(folder, ["a.csv"]) as outputs:
        write_atomically(outputs.add("a.csv"), "new")
        assert target.read_text() == "old"
    assert (folder / "a.csv").is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o640

import os
from pathlib import Path

import pytest

MESSY = 'place  a "Café für Gäste"\nplace b\n'
TIDY = 'place a "Café für Gäste"\nplace b\n'


@pytest.fixture
def messy(tpn):
    Path("roles").mkdir()
    path = Path("roles", "a.tpn")
    path.write_text(MESSY, "utf-8")
    return path


def test_check_and_diff_write_nothing(tpn, messy):
    checked, diffed = tpn("fmt", "--check", "roles"), tpn("fmt", "--diff", "roles")
    assert (checked.exit_code, checked.stdout) == (1, f"would format {messy}\n")
    assert diffed.exit_code == 1
    assert '\n-place  a "Café für Gäste"\n+place a ' in diffed.stdout
    assert messy.read_text("utf-8") == MESSY


def test_a_formatted_file_is_not_touched(tpn, messy):
    assert tpn("fmt", "roles").exit_code == 0
    os.utime(messy, (1, 1))
    assert tpn("fmt", "roles").exit_code == tpn("fmt", "--check", "roles").exit_code == 0
    assert messy.stat().st_mtime == 1


def test_bad_files_do_not_stop_the_others(tpn, messy):
    Path("roles/0.tpn").write_text("place  {")
    result = tpn("fmt", "missing.tpn", "roles")
    assert result.exit_code == 2
    assert "0.tpn:1" in result.stderr
    assert "missing.tpn" in result.stderr
    assert (messy.read_text("utf-8"), Path("roles/0.tpn").read_text()) == (TIDY, "place  {")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and permissions")
def test_links_and_permissions_stay(tpn, messy):
    messy.chmod(0o640)
    Path("link.tpn").symlink_to(messy)
    tpn("fmt", "link.tpn")
    assert Path("link.tpn").is_symlink()
    assert (messy.read_text("utf-8"), messy.stat().st_mode & 0o777) == (TIDY, 0o640)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])
def test_encoding_and_line_ends_stay(tpn, messy, encoding, line_end):
    messy.write_bytes(MESSY.replace("\n", line_end).encode(encoding))
    assert tpn("fmt", "roles").exit_code == 0
    assert messy.read_bytes() == TIDY.replace("\n", line_end).encode(encoding)


def test_no_byte_of_a_guessed_code_page_is_dropped(tpn, messy):
    data = (MESSY + "place\xa0c\xa0\n").encode("cp1252")
    messy.write_bytes(data)
    result = tpn("fmt", "roles")
    assert (result.exit_code, messy.read_bytes()) == (2, data)
    assert "UTF-8" in result.stderr


def test_standard_input(tpn):
    assert tpn("fmt", "-", input=MESSY).stdout == TIDY
    assert tpn("fmt", "--check", "-", input=MESSY).exit_code == 1
    result = tpn("fmt", "-", input="place")
    assert (result.exit_code, result.stdout) == (2, "")

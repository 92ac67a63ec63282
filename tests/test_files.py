import os

import pytest

from tpn.errors import InputError
from tpn.files import decode, read_text, write_whole

TEXT = 'place zgłoszenie "Виклик"\nplace b\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_is_read_without_a_warning(encoding, mark, line_end):
    decoded = decode((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert (decoded.text, decoded.warnings) == (TEXT, ())


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Zgłoszenie", "cp1250"),
        ("Przyjęcie zgłoszenia, dyżur", "cp1250"),
        ("Świadek dzwoni, karetka wyjeżdżająca", "iso-8859-2"),
        ("Příjem tísňového volání", "cp1250"),
        ("Mentő érkezése, tűz", "cp1250"),
        ("Hälytys ja lähtö", "cp1252"),
        ("Équipe arrivée à l’hôpital", "cp1252"),
        ("Größe – Einsatz", "cp1252"),
        ("Señal de evacuación", "cp1252"),
        ("Прийом виклику", "cp1251"),
        ("Бригада выехала", "koi8-u"),
        ("Κλήση ασθενοφόρου", "cp1253"),
        ("Çağrı alındı", "cp1254"),
    ],
)
def test_a_code_page_is_guessed_from_one_label(label, encoding):
    text = f'net n\nplace a "{label}"\n'
    decoded = decode(text.encode(encoding), file="old.tpn")
    assert decoded.text == text
    (warning,) = decoded.warnings
    assert encoding in warning.message
    assert str(warning.location) == "old.tpn:2"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (bytes(64), "not a text file"),
        ("place a".encode("utf-16")[:-1], "cut short"),
        (TEXT.encode() + b"\xc5", "damaged"),
    ],
)
def test_what_is_not_text_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        decode(data)


def test_unreadable_paths(tmp_path):
    (tmp_path / "model.tpn").write_text("place a")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match=r"no such file.*did you mean .*model\.tpn"):
        read_text(tmp_path / "modle.tpn")
    with pytest.raises(InputError, match="limit of 6 bytes"):
        read_text(tmp_path / "model.tpn", max_bytes=6)


def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "out", tmp_path / "link"
    write_whole(target, b"old")
    target.chmod(0o600)
    link.symlink_to(target)
    write_whole(link, "żółw")
    assert target.read_bytes() == "żółw".encode()
    assert target.stat().st_mode & 0o777 == 0o600


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    target = tmp_path / "out"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="no space left"):
        write_whole(target, "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_unwritable_paths(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_whole(tmp_path / "missing" / "out", "text")
    with pytest.raises(InputError, match="cannot write"):
        write_whole(tmp_path, "text")

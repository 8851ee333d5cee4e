import codecs
import gzip
import io
import zipfile

import pytest

import georelay_orekit as gr
from georelay_orekit.formats.text import files as text
from georelay_orekit.formats.text.files import read_bytes, read_text, safe_xml, text_blocks
from tests.formats.table_samples import assert_refused, mutants, write

PLAIN = "name = Bélier 2\nangle = -5°\n"


def unix_compress(data):
    """A .Z stream of literal 9-bit codes, which is valid for up to 255 bytes."""
    bits = sum(byte << 9 * place for place, byte in enumerate(data))
    return b"\x1f\x9d\x90" + bits.to_bytes((9 * len(data) + 7) // 8, "little")


@pytest.mark.parametrize(
    "saved",
    [
        *(
            PLAIN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
        PLAIN.encode("cp1252"),
        PLAIN.encode().replace("°".encode(), b"\xb0"),
        *(PLAIN.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")),
        PLAIN.replace(" ", "\xa0").encode("cp1252"),
        PLAIN.replace(" ", "\u202f").replace("-", "\u2212").replace("angle", "\ufeffangle").encode(),
        PLAIN.encode() + b"\x1a",
        gzip.compress(PLAIN.encode("utf-16"), mtime=0),
        gzip.compress(PLAIN[:9].encode(), mtime=0) + gzip.compress(PLAIN[9:].encode(), mtime=0),
        unix_compress(PLAIN.encode()),
    ],
)
def test_text_is_the_same_however_it_was_saved(tmp_path, saved):
    assert read_text(write(tmp_path, saved)) == PLAIN


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_letter_or_line_end_may_straddle_two_chunks(tmp_path, monkeypatch, encoding, end):
    monkeypatch.setattr(text, "_CHUNK", 7)
    blocks = list(text_blocks(write(tmp_path, (PLAIN * 9).replace("\n", end).encode(encoding))))
    assert "".join(blocks) == PLAIN * 9
    assert len(blocks) > 9 and all(block.endswith("\n") for block in blocks)


def test_a_code_page_that_is_not_western_gets_a_warning_unless_xml_declares_it(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="code page"):
        assert read_text(write(tmp_path, "Ресурс,1.5".encode("cp1251"))).endswith(",1.5")
    declared = '<?xml version="1.0" encoding="windows-1251"?><a>Ресурс</a>'
    assert read_text(write(tmp_path, declared.encode("cp1251"))) == declared
    assert read_text(write(tmp_path, declared.encode("utf-8"))) == declared
    korean = '<?xml version="1.0" encoding="CP949"?><a>아리랑</a>'
    assert read_text(write(tmp_path, korean.encode("cp949"))) == korean


def workbook():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    return packed.getvalue()


@pytest.mark.parametrize(
    ("saved", "line", "cause"),
    [
        (b"", None, "empty"),
        (b"\xef\xbb\xbf \r\n", None, "empty"),
        (b"one\ntwo\x00\x00\x00", 2, "binary"),
        (workbook(), None, "workbook"),
        (gzip.compress(PLAIN.encode())[:-9], None, "cut short"),
        (b"\x1f\x9d\x90\xff\xff\xff\xff", None, "damaged"),
        (b"\x1f\x9d\x9e" + unix_compress(b"code width 30")[3:], None, "damaged"),
        (PLAIN.encode("utf-16")[:-1], None, "UTF-16"),
    ],
    ids=range(8),
)
def test_what_is_not_whole_text_is_refused_with_the_cause(tmp_path, saved, line, cause):
    assert_refused(read_text, write(tmp_path, saved), line, cause)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert_refused(read_text, tmp_path / "absent", None, "No such file")
    assert_refused(read_text, tmp_path, None, "cannot be read")


def test_a_file_past_the_limit_is_refused_by_its_size_alone(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(text.MOST_TRACKING_BYTES + 1)  # sparse, so it takes no room
    assert_refused(read_bytes, tmp_path / "huge", None, "limit of 4 GiB")
    assert_refused(gr.read_measurements, tmp_path / "huge", None, "limit of 16 GiB")


def test_the_limit_holds_after_decompression(tmp_path):
    path = write(tmp_path, gzip.compress(b"1,2\n" * 2**19))
    assert len(read_bytes(path, limit=2**21)) == 2**21
    assert_refused(lambda file: read_bytes(file, limit=2**20), path, None, "limit of 1 MiB")


def test_a_file_that_expands_without_measure_is_stopped_early(tmp_path):
    path = write(tmp_path, gzip.compress(b"\n" * 2**22) * 1000)
    blocks = []
    assert_refused(lambda file: blocks.extend(map(len, text_blocks(file))), path, None, "200 times")
    assert sum(blocks) <= 2**25


def test_xml_with_a_doctype_is_refused():
    with pytest.raises(gr.InputError, match=r"a\.xml, line 2.*external entity"):
        safe_xml(
            '<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]><a>&x;</a>', file="a.xml"
        )


def test_safe_xml_declares_utf_8_first_and_keeps_line_numbers():
    lines = safe_xml('\n<?xml version="1.0" encoding="UTF-16"?>\n<a/>').split("\n")
    assert lines == ['<?xml version="1.0" encoding="UTF-8"?>', "", "<a/>"]


@pytest.mark.parametrize("pack", [gzip.compress, unix_compress, lambda data: data.decode().encode("utf-16")])
@pytest.mark.filterwarnings("ignore::georelay_orekit.GeorelayWarning")
def test_mutated_files_give_text_or_our_error(tmp_path, pack):
    refused = 0
    for data in mutants(pack(PLAIN.encode() * 5), 100):
        try:
            assert "\r" not in read_text(write(tmp_path, data))
        except gr.InputError as error:
            refused += str(tmp_path) in str(error)
    assert refused

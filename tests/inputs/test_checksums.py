import hashlib

from phreatic.inputs.checksums import checksums

STATISTICS = '<Metadata><MDI key="STATISTICS_MEAN">{}</MDI></Metadata>'


def auxiliary(folder, band):
    text = f'<PAMDataset><PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>'
    (folder / "a.tif.aux.xml").write_text(text, encoding="utf-8")
    return checksums(sorted(folder.iterdir()))


def test_looking_at_tiles_changes_nothing(tmp_path):
    (tmp_path / "a.tif").write_bytes(b"heights")
    before = checksums(tmp_path.iterdir())
    assert before == [{"file": "a.tif", "sha256": hashlib.sha256(b"heights").hexdigest()}]
    for name in (".DS_Store", "._a.tif", "Thumbs.db", "desktop.ini", "a.tif.ovr", "a.qml"):
        (tmp_path / name).write_bytes(b"litter")
    assert auxiliary(tmp_path, STATISTICS.format(3)) == before
    assert len(checksums(tmp_path.iterdir(), with_litter=True)) == 8


def test_what_an_auxiliary_file_says_of_the_values_counts(tmp_path):
    nodata = "<NoDataValue>{}</NoDataValue>"
    before = auxiliary(tmp_path, nodata.format(0))
    assert auxiliary(tmp_path, nodata.format(0) + STATISTICS.format(3)) == before
    assert auxiliary(tmp_path, nodata.format(-1)) != before

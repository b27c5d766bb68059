"""Each format gives the table that was written to it, within the limits on size."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import shutil
import subprocess
import sys
import zipfile
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite, savemat
from scipy.sparse import coo_array, csc_array, csr_array

from invcov import InputError
from invcov._readers import limits

FRAME = pd.DataFrame(np.random.default_rng(0).poisson(50, (12, 4)) / 2, columns=list("abcd"))
SAMPLES = [f"GSM{i}" for i in range(12)]
GENES = FRAME.set_axis(SAMPLES).T


def written(write):
    def make(path):
        write(path)
        return path.read_bytes()

    return make


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xls(path):
    xlwt = pytest.importorskip("xlwt")
    pytest.importorskip("xlrd")
    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for i, row in enumerate([FRAME.columns, *FRAME.values]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
        sheet.write(i, 4, 45000 + i * i if i else "when", xlwt.easyxf(num_format_str="D-MMM-YY"))
    book.save(path)


def by_r(code):
    def write(path):
        pytest.importorskip("rdata")
        if not shutil.which("Rscript"):
            pytest.skip("needs R")
        FRAME.to_csv(path, index=False)
        script = f"p = commandArgs(TRUE); x = read.csv(p); {code}"
        subprocess.run(["Rscript", "--default-packages=utils", "-e", script, path], check=True)

    return write


def hdf5(fill, **options):
    def write(path):
        with pytest.importorskip("h5py").File(path, "w", **options) as file:
            fill(file)
        if options:
            with path.open("r+b") as stream:
                stream.write(b"MATLAB 7.3 MAT-file")

    return write


def put_sparse(group, matrix):
    group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)


def anndata(file):
    put_sparse(file.create_group("X"), csc_array(FRAME.values))
    file["X"].attrs.update({"encoding-type": "csc_matrix", "shape": FRAME.shape})
    file.update({"obs/_index": SAMPLES, "var/_index": list(FRAME), "obs/depth": np.arange(12) % 5})
    file.update({"obs/batch/codes": [0, 1, -1] * 4, "obs/batch/categories": ["x", "y"]})
    file["obs"].attrs.update({"_index": "_index", "column-order": ["batch", "depth"]})
    file["var"].attrs.update({"_index": "_index", "column-order": []})


def biom(file):
    put_sparse(file.create_group("observation/matrix"), csr_array(GENES.values))
    file.update({"observation/ids": list(FRAME), "sample/ids": SAMPLES})


def readstat(name):
    return lambda path: getattr(pytest.importorskip("pyreadstat"), name)(FRAME, path)


def tenx(file):
    counts = csc_array(GENES.values)
    file.update({f"matrix/{part}": getattr(counts, part) for part in ("data", "indices", "indptr")})
    file.update({"matrix/barcodes": SAMPLES, "matrix/features/name": list(FRAME)})


def market(path):
    with path.open("wb") as stream:
        mmwrite(stream, coo_array(FRAME.values))


CSV = FRAME.to_csv(index=False).encode()
NAMED = {
    "bzip2": lambda path: bz2.compress(CSV),
    "xz": lambda path: lzma.compress(CSV),
    "zip": lambda path: zipped(**{"t/data.csv": CSV, "__MACOSX/t/._data.csv": "", "README": ""}),
    "Stata 114": written(lambda path: FRAME.to_stata(path)),
    "Stata 118": written(lambda path: FRAME.to_stata(path, version=118)),
    "SPSS": written(readstat("write_sav")),
    "SAS": written(readstat("write_xport")),
    "xls": written(xls),
    "rda": written(by_r('x$on = as.Date("2020-01-01") + (1:12)^2; save(x, file=p, compress="xz")')),
    "rds": written(by_r("saveRDS(list(n=1:3, m=as.matrix(x)), p)")),
    "10x": written(hdf5(tenx)),
    "AnnData": written(hdf5(anndata)),
}
UNNAMED = {
    "Matrix Market": written(market),
    "MAT struct": written(
        lambda path: savemat(path, {"s": {"X": FRAME.values, "tr": 2}}, False, do_compression=True)
    ),
    "MAT 7.3": written(hdf5(lambda file: file.update({"s/X": FRAME.values.T}), userblock_size=512)),
}
TABLE = GENES.to_csv(sep="\t", index_label="ID_REF")
AGES = "".join(f'\t"age: {20 + i}"' for i in range(12))
LOCI = pd.DataFrame(
    {"Chr": "1", "Start": [5, 90, 40, 7], "Length": [9, 4, 7, 2]}, index=list(FRAME)
)
IN_ROWS = {
    "series matrix": (
        f'!Series_title\t"A 5" disk"\n!Sample_characteristics_ch1{AGES}\n'
        f"!series_matrix_table_begin\n{TABLE}!series_matrix_table_end\n"
    ),
    "SOFT data set": (
        "^DATASET = GDS0\n#ID_REF = the probe\n!dataset_table_begin\n"
        + GENES.assign(**{"Gene ID": [7, 7, 3, 9]}).to_csv(sep="\t", index_label="ID_REF")
        + "!dataset_table_end\n"
    ),
    "SOFT family": "^SERIES = GSE0\n"
    + "".join(
        f"^SAMPLE = {name}\n!sample_table_begin\nID_REF\tVALUE\n"
        + column[:: -1 if i % 2 else 1].to_csv(sep="\t", header=False)
        + "!sample_table_end\n"
        for i, (name, column) in enumerate(GENES.items())
    ),
    "GCT 1.2": "#1.2\n4\t12\n"
    + pd.concat([LOCI.Start.rename("Description"), GENES], axis=1).to_csv(sep="\t"),
    "GCT 1.3": "#1.3\n4\t12\t0\t1\n" + TABLE.replace("\n", "\ndose" + "\t5\t0" * 6 + "\n", 1),
    "featureCounts": "# Program:featureCounts\n"
    + LOCI.join(GENES).to_csv(sep="\t", index_label="Geneid"),
    "HTSeq": TABLE + "__no_feature" + "\t900" * 12 + "\n",
    "BIOM text": "# Constructed from biom file\n"
    + GENES.assign(taxonomy="k__Bacteria").to_csv(sep="\t", index_label="#OTU ID"),
    "BIOM 1": json.dumps(
        {
            "matrix_type": "sparse",
            "rows": [{"id": name} for name in FRAME],
            "columns": [{"id": name} for name in SAMPLES],
            "data": [[i, j, value] for (i, j), value in np.ndenumerate(GENES.values)],
        }
    ),
}
IN_ROWS |= {
    f"titled {form}": f"Study 1\n\n{IN_ROWS[form]}" for form in ("GCT 1.3", "series matrix")
}
IN_ROWS["GCT with a caption"] = IN_ROWS["GCT 1.3"].replace("ID_REF", "Values\nID_REF")
BINARY = NAMED | UNNAMED | {"BIOM 2": written(hdf5(biom))}


@pytest.mark.parametrize("form", BINARY)
def test_binary_formats(read, same, tmp_path, monkeypatch, form):
    content = BINARY[form](tmp_path / "made")
    expected = FRAME.set_axis(["V1", "V2", "V3", "V4"], axis=1) if form in UNNAMED else FRAME
    same(read(content, transpose=form == "BIOM 2"), expected)
    with pytest.raises(InputError):
        read(content[: len(content) // 3])
    monkeypatch.setattr(limits, "CELLS", 40)
    with pytest.raises(InputError, match="limit"):
        read(content)


@pytest.mark.parametrize("form", IN_ROWS)
def test_formats_with_genes_in_rows(read, same, form):
    same(table := read(gzip.compress(IN_ROWS[form].encode()), transpose=True), FRAME)
    assert table.row_labels == SAMPLES and not read.warnings
    read(IN_ROWS[form])
    assert "--transpose" in read.warnings[0]


@pytest.mark.parametrize("own", ["baseMean log2FoldChange padj", "logFC AveExpr t", "GWEIGHT"])
def test_statistics_beside_the_samples_are_no_samples(read, same, own):
    table = GENES.assign(**dict.fromkeys(own.split(), (0.3, 2.1, 0.7, 1.5)))
    same(read(table.to_csv(), transpose=True), FRAME)


@pytest.mark.parametrize("own", ["FID IID PAT MAT SEX PHENOTYPE", "label numOtus"])
def test_the_columns_of_plink_and_mothur_are_no_variables(read, same, own):
    same(read(pd.DataFrame(2, FRAME.index, own.split()).join(FRAME).to_csv(index=False)), FRAME)


def test_a_pickle_is_never_loaded(read):
    np.save(array := io.BytesIO(), FRAME.values.astype(object))
    np.savez(archive := io.BytesIO(), x=FRAME.values.astype(object))
    pickled = pickle.dumps(FRAME)
    packed = [pickled, gzip.compress(pickled), zipped(a=pickled), pickle.dumps(FRAME, 0)]
    with mock.patch("pickle.load") as load, mock.patch("pickle.loads") as loads:
        for content in (*packed, array.getvalue(), archive.getvalue()):
            with pytest.raises(InputError):
                read(content)
    assert not load.called and not loads.called


def test_annotations_serve_as_covariates(read, tmp_path):
    age = read(IN_ROWS["series matrix"], ["age"], transpose=True).covariates["age"]
    assert age.tolist() == list(range(20, 32))
    dose = read(IN_ROWS["GCT 1.3"], ["dose"], transpose=True).covariates["dose"]
    assert dose.tolist() == [5, 0] * 6
    batch = read(NAMED["AnnData"](tmp_path / "made"), ["batch"]).covariates["batch"]
    assert batch.tolist() == ["x", "y", ""] * 4


def test_a_series_matrix_without_values_says_where_they_are(read):
    with pytest.raises(InputError, match="supplementary"):
        read('!Series_title\t"x"\n!series_matrix_table_begin\n"ID_REF"\t"GSM1"\n')


def test_a_zip_of_several_tables_needs_a_choice(read, same):
    content = zipped(**{"one.csv": CSV, "two.csv": "x\n1\n"})
    with pytest.raises(InputError, match=r"'one\.csv', 'two\.csv' with --sheet"):
        read(content)
    same(read(content, sheet="one.csv"), FRAME)


def test_what_unpacks_beyond_the_limit_is_refused(read, monkeypatch):
    savemat(stream := io.BytesIO(), {"s": {"X": np.zeros((90, 90))}}, do_compression=True)
    monkeypatch.setattr(limits, "FILE_BYTES", 5000)
    large = b"1,2\n" * 5000
    for content in (stream.getvalue(), zipped(a=large), bz2.compress(large), lzma.compress(large)):
        with pytest.raises(InputError, match=r"unpacked.*limit"):
            read(content)


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=r"SPSS.*pyreadstat.*invcov\[formats\]"):
        read(b"$FL2@(#) SPSS DATA FILE")


def test_a_nifti_series_gives_the_voxels_of_its_mask(read, tmp_path):
    nibabel = pytest.importorskip("nibabel")
    volumes, inside = np.random.default_rng(0).normal(size=(3, 4, 2, 9)), np.zeros((3, 4, 2))
    inside[0, 3, 1] = inside[2, 1, 0] = 1
    series, mask = nibabel.Nifti1Image(volumes, np.eye(4)).to_bytes(), tmp_path / "mask.nii.gz"
    nibabel.save(nibabel.Nifti1Image(inside, np.eye(4)), mask)
    table = read(series, mask=str(mask))
    assert table.names == ["0_3_1", "2_1_0"]
    np.testing.assert_array_equal(table.values.T, [volumes[0, 3, 1], volumes[2, 1, 0]])
    with pytest.raises(InputError, match="--mask"):
        read(series)
    nibabel.save(nibabel.Nifti1Image(inside, np.diag([-1, 1, 1, 1])), mask)
    with pytest.raises(InputError, match="another grid"):
        read(series, mask=str(mask))

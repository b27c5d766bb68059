"""Where each real data set comes from, and whom to credit."""

from dataclasses import dataclass

_GITHUB = "https://raw.githubusercontent.com"
_ALMSRTR = f"{_GITHUB}/RufengXiao/ALMSRTR/3ddfa6d26584a4d94ce1e87716c648a69d74a485/dataset"


@dataclass(frozen=True)
class DataFile:
    """A file as its host serves it. `source` is its folder's URL, or a pip requirement."""

    name: str
    source: str
    sha256: str
    licence: str
    credit: str

    @property
    def is_wheel(self) -> bool:
        return self.name.endswith(".whl")


FILES = {
    "er": DataFile(
        "ER_692.RData",
        f"{_GITHUB}/cran/QUIC/1235758fe364d275565f11d2ca96276d7eadc6ba/data",
        "9aa7917ef8a3f11d41cff9b1824073aac54743d807dc81cf18e879ec4b19f7a9",
        "GPL-3",
        "Li and Toh 2010; distributed by Hsieh, Sustik, Dhillon and Ravikumar",
    ),
    "arabidopsis": DataFile(
        "Arabidopsis.mat",
        _ALMSRTR,
        "a34bab28405e30a5d9d58201ef77539e21d65d9c745a5206194082319698ad0d",
        "none stated",
        "Wille et al. 2004; prepared by Li and Toh",
    ),
    "leukemia": DataFile(
        "Leukemia.mat",
        _ALMSRTR,
        "e6f0dfcb7812cebf99c601083b848db33d857931fa4688bb1fe1694fa1a5727b",
        "none stated",
        "Golub et al. 1999; prepared by Li and Toh",
    ),
    "hereditary": DataFile(
        "hedenf.rda",
        f"{_GITHUB}/RostyslavMaiboroda/mixvconc/cfd955ca0f3e3e68770f3cdde81e860aea0cb5ed/data",
        "310fa0ba84844c60747d4f5f3bbe5a41724589dd50dd6b182e19a3d0d7ef1deb",
        "GPL-3",
        "Hedenfalk et al. 2001",
    ),
    "stocks": DataFile(
        "stockdata.rda",
        f"{_GITHUB}/cran/huge/3bff80f158fb1ff2069dbda50f532bd7ed730130/data",
        "e38106c30660cc759e2ad199be0d618cd035bbbd40d7236e93cdc7c5931107d6",
        "GPL-2",
        "Zhao, Liu, Roeder, Lafferty and Wasserman",
    ),
    "fmri": DataFile(
        "brainspace-0.3.0-py3-none-any.whl",
        "brainspace==0.3.0",
        "aec3854a9ad2ed8f05ee4da04943307833135320c990688ba7f16def1ce0132c",
        "BSD-3-Clause",
        "BrainSpace, Vos de Wael et al. 2020",
    ),
}

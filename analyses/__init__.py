"""The five papers' data analyses and simulation studies, redone on the public interface."""

PAPERS = (
    "chandran_chacko",
    "pandey_et_al",
    "haj_ahmad_almetwally",
    "cetinkaya_et_al",
    "mondal_et_al",
)

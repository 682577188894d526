"""Bundled data sets, each with its origin."""

from pathlib import Path
from typing import TYPE_CHECKING

from censoring.errors import unknown_name

if TYPE_CHECKING:
    from censoring.samples.sample import Sample

__all__ = ["ORIGINS", "load", "path"]

ORIGINS = {
    "fluid_progressive": (
        "Minutes to breakdown of an insulating fluid at 34 kV: 19 units, 8 failures, progressive"
        " Type-II. From Nelson (1982), as censored by Viveros and Balakrishnan (1994)."
    ),
    "fluid_pair": (
        "Minutes to breakdown of an insulating fluid: two complete samples of 10. From Nelson"
        " (1982), as printed by Çetinkaya, Sultana and Kundu."
    ),
    "fluid_joint": (
        "fluid_pair under the joint plan CS-I of Çetinkaya, Sultana and Kundu (their Table 5):"
        " removals 0*13,6, a stop at 3.5, and at least 12 failures."
    ),
    "bricks": (
        "Compressive strength of 50 fly ash bricks. From Teza (2015), as printed by Pandey,"
        " Srivastava and Shukla. They print the last value as 7; it is 7.51 here, the value with"
        " which their Table 7 reproduces."
    ),
    "bricks_adaptive": (
        "Derived from bricks, under removals 0*10,2*10,0*10 that adapt after 3.99. No early"
        " removal happens."
    ),
    "pareto_pair": (
        "Two complete samples of 20. From Abu-Zinadah (2017), as printed by Haj Ahmad and"
        " Almetwally."
    ),
    "pareto_joint": (
        "Derived from pareto_pair: a joint test to 35 failures, with one random draw of binomial"
        " removals at probability 0.1."
    ),
    "carbon_fibres": (
        "Strength in GPa of 69 carbon fibres of gauge length 20 mm. From Ahmad et al. (2021), as"
        " printed by Mondal, Gangopadhyay, Bhakta and Maiti."
    ),
    "motorettes": (
        "Hours to failure of the class B insulation of 40 motorettes at four temperatures; use is"
        " at 130 °C. From Nelson and Hahn (1972), by way of R's survival package."
    ),
    "fluid_voltages": (
        "Minutes to breakdown of an insulating fluid at four voltages. From Nelson (1982), by way"
        " of R's survival package."
    ),
    "rats": (
        "Time to a tumour in 50 litters of three female rats, one of each treated. From Mantel,"
        " Bohidar and Ciminera (1977), by way of R's survival package."
    ),
    "melanoma": (
        "Days from surgery to death, by its cause, of 205 patients with a melanoma. From Andersen,"
        " Borgan, Gill and Keiding (1993), by way of R's MASS package."
    ),
    "bearing_cage": (
        "Hours in service of 1,703 bearing cages of jet engines, of which 6 failed. From Abernethy,"
        " Breneman, Medlin and Reinman (1983), by way of the R package SMRD."
    ),
    "dus_joint_simulated": (
        "Simulated at the estimates in Table 4 of Chandran and Chacko: a joint test of 41 and 48"
        " units, with removals 0*53,2*10 that adapt after 0.8."
    ),
    "iep_blocks_simulated": (
        "Simulated under setup 1, plan 3 of Mondal, Gangopadhyay, Bhakta and Maiti: four"
        " facilities that adapt after 0.75, with alpha 3.5 and beta 2.25."
    ),
}
"""What each data set is and where it comes from, by name."""


def path(name: str) -> Path:
    """Locate a bundled data set.

    Parameters
    ----------
    name : str
        A key of `ORIGINS`, with or without ".csv".

    Returns
    -------
    Path
        Its CSV file.
    """
    stem = name.removesuffix(".csv")
    if stem not in ORIGINS:
        raise unknown_name("data set", name, ORIGINS)
    return Path(__file__).with_name(f"{stem}.csv")


def load(name: str) -> "Sample":
    """Read a bundled data set.

    Parameters
    ----------
    name : str
        A key of `ORIGINS`.

    Returns
    -------
    Sample
    """
    from censoring.reading.reader import read

    return read(path(name))

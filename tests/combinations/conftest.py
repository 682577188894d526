import warnings

import pytest

import censoring as cs

EXPECTED = [
    # The chains are short.
    "The (nuts|gibbs) chains (disagree|hold only)",
    r"\d+ of the nuts steps diverged",
    "The posterior of .* has several modes",
    # The reruns are few and small.
    r"\d+ of the \d+ reruns have no estimate",
    r"Up to \d+ of \d+ tests (had no estimate|did not converge)",
    # These are true of what is asked.
    "This prediction takes the estimate for the truth",
    "This test is more likely to be failed",
    "The forecast (missed|reaches)",
    "The (forecast rests|later times rest) on the hazard past",
    r"P\(X > Y\).* rests? on the hazard past",
    "Many units were withdrawn in the time checked",
    "The (best|compromise) plan expects only",
    r"About \d+% of the runs of the (best|compromise) plan",
    # These are true of some kinds of data and of family.
    "No formula uses the steps of stress",
    "Units that truncation hides",
    r"Only the \d+ survivors of the greatest age",
    "Each curve starts at 1 from its own first entry",
    "The failure times are rounded",
    "The likelihood is skewed in threshold",
    "The likelihood falls so slowly",
    "The hazard changes so much near",
    "So far into the tail",
    "The law without a (threshold|cured share) fits nearly as well",
    "Only the prior decides",
    r"The maximum of the likelihood is on the edge fraction\S* = 1",
    r"The .*wald intervals treat fraction\S*( and fraction\S*)? as known",
    "So few units may be able to fail",
    "The failures are few, so the chi-square law",
    "Under right truncation, 95% boot-t",
    "Since the posterior is very skewed",
    r"About \d+% of the runs of this test wait for a failure that never comes",
    "The weights bias the pooled",
    "The test stopped too early to tell fraction",
    r"median\[.* has no value at \d+ of \d+ draws",
    "The column '(x|batch)' is left out, since it differs within a group",
    "The mean of .* does not exist",
    r"The plot shows the first \d+ of \d+ parameters",
]


@pytest.fixture(autouse=True)
def allow_the_expected_warnings():
    with warnings.catch_warnings():
        for message in EXPECTED:
            warnings.filterwarnings("ignore", message, cs.CensoringWarning)
        yield

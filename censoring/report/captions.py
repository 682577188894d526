"""The plots that a report can have, by the names of their files, with their captions."""

CAPTIONS = {
    "ratios": "The ratios by the {method} result. A term with no effect has a ratio of 1.",
    "log_hazards": "The data's own cumulative hazards. Proportional ones are parallel.",
    "life_stress": "Fitted life against the first covariate, over the data.",
    "residuals": "Residuals. If the formula holds, they are alike at every value of a covariate.",
    "effects": "Each batch's effect, and that of a new one.",
    "timeline": "The test: failures, and the numbers withdrawn.",
    "survival": "Fitted survival, over the data's own estimate.",
    "incidence": "Each cause's fitted incidence, over the data's own estimate.",
    "hazard": "Fitted hazard, over the data's own in bins.",
    "probability": "If the law fits, the points follow the line.",
    "forecast": "The failures so far, and those to come by the {method} result.",
    "intervals": "Every method's estimates and intervals.",
    "profiles": "Profiles of the {method} fit. Each interval is under the grey line.",
    "predictive": "Reruns of the test at posterior draws. The observed curve should look like one.",
    "posterior": "The posterior of each parameter.",
    "{method}_trace": "The {method} chains. They should overlap, with no drift.",
    "{method}_acf": "Their autocorrelation, which should soon fall to 0.",
}

"""Draw the manual's pictures."""

from pathlib import Path

import matplotlib.pyplot as plt

import censoring as cs

FOLDER = Path(__file__).with_name("images")
MODEL, TRUTH, REMOVALS = cs.Model("weibull"), {"shape": 2, "scale": 3}, "2,0,2,0,2,0,2,0"
SCHEMES = [
    cs.Scheme.type1(16, 2.5),
    cs.Scheme.type2(16, 8),
    cs.Scheme.progressive_type1(16, [3, 3], [1, 2, 3]),
    cs.Scheme.progressive_type2(16, REMOVALS),
    cs.Scheme.progressive_hybrid(16, REMOVALS, 2.5),
    cs.Scheme.adaptive_progressive_type2(16, REMOVALS, 1.5),
    cs.Scheme.progressive_type2((8, 8), REMOVALS),
    cs.Scheme.type2_progressive_hybrid(16, "2,2,2,6", 3),
    cs.Scheme.general_progressive(16, "2,0,2,0,2,0", 4),
    cs.Scheme.progressive_type1_interval(16, "25%,25%", [1.5, 2.5, 3.5]),
    cs.Scheme.balanced_joint_progressive((8, 8), "1,0,0,1"),
]


def main() -> None:
    """Write them."""
    sample = cs.read("fluid_progressive")
    post = cs.posterior(MODEL, sample, seed=1)
    cs.plots.save(cs.plots.survival(post), FOLDER / "fit.png")

    best = cs.plan(MODEL, TRUTH, units=30, failures=10, criterion="a", max_duration=3)
    cs.plots.save(cs.plots.plans(best), FOLDER / "plans.png")

    _, axes = plt.subplots(len(SCHEMES), figsize=(10, 14), sharex=True, layout="constrained")
    for scheme, ax in zip(SCHEMES, axes, strict=True):
        cs.plots.timeline(cs.simulate(MODEL, scheme, TRUTH, seed=1), ax)
        ax.set_title(scheme.name, loc="left", fontsize=10)
        ax.set_xlim(0, 5)
        ax.label_outer()
    cs.plots.save(axes, FOLDER / "schemes.png")


if __name__ == "__main__":
    main()

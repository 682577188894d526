"""Draw the manual's pictures, and copy each paper's model from its source to its page."""

import inspect
import re
from importlib import import_module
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


SOURCE = re.compile(r'^```python title="(\w+)\.py"\n(.*?)^```', re.MULTILINE | re.DOTALL)


def source_of(name: str) -> str:
    """Return the two functions that state a paper's model."""
    paper = import_module(f"censoring.models.{name}")
    return "\n\n".join(map(inspect.getsource, (paper.model, paper.pymc)))


def renew_paper(page: Path) -> None:
    """Renew the code and the pictures on a paper's page."""
    if not (block := SOURCE.search(text := page.read_text(encoding="utf-8"))):
        return
    name, paper = block[1], import_module(f"censoring.models.{block[1]}")
    text = text[: block.start(2)] + source_of(name) + text[block.end(2) :]
    page.write_text(text, encoding="utf-8")
    cs.plots.save(cs.plots.timeline(paper.data()), FOLDER / f"{name}_timeline.png")
    post = cs.posterior(paper.model(), paper.data(), seed=1)
    for plot in (cs.plots.trace, cs.plots.autocorrelation, cs.plots.posterior):
        cs.plots.save(plot(post), FOLDER / f"{name}_{plot.__name__}.png")


def main() -> None:
    """Write them."""
    for page in FOLDER.parent.glob("papers/*.md"):
        renew_paper(page)

    model = cs.Model("weibull", formula="scale ~ log(kv)")
    post = cs.posterior(model, cs.read("fluid_voltages"), seed=1)
    _, axes = plt.subplots(1, 2, figsize=(9.5, 3), layout="constrained")
    cs.plots.survival(cs.posterior(MODEL, cs.read("fluid_progressive"), seed=1), axes[0])
    cs.plots.life_stress(post, axes[1], quantiles=0.5)
    cs.plots.save(axes, FOLDER / "fit.png")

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

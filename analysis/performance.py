# %% [markdown]
# (ch-performance)=
# # Performance
#
# How fast is the collapsed sampler beside what a statistician would otherwise write, and does it
# stay fast as a capture grows?

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from book import support
from book.support import paper, span
from retweet_core.model import MODELS
from retweet_core.plots import style

support.setup()
recorded = support.recorded("peers")
peers, settings = recorded.table, recorded.provenance["notes"]
others = [
    support.recorded(name)
    for name in (
        *("peer_forms", "scaling", "two_cores", "likelihood_times", "start_up"),
        *("sweep_times", "selection_times", "reading"),
    )
]
forms, scaling, two_cores, likelihoods, start_up, sweeps, selection, reading = (
    each.table for each in others
)
machines = dict.fromkeys(each.provenance["hardware"] for each in (recorded, *others))
OURS = {"collapsed": "Collapsed (ours)", "mwg": "MWG (ours)"}


def case(name, model):
    return f"{name}, {paper.MODEL_NAMES[model]}"


# %% [markdown]
# Every figure here was recorded by the scripts behind `make bench`, not in this build, on an otherwise idle machine:
# {eval}`"; and ".join(machines)`, with
# {eval}`support.listing(f"{name} {version}" for name, version in recorded.provenance["versions"].items())`.
# `simulated-small` and `simulated-large` are synthetic captures the size of the paper's two, and
# `ashg18` is {ref}`real <ch-real_captures>`. Where those two tables are absent, the benchmark uses
# the stand-ins. The machine is virtual, and its speed drifts from minute to minute, so trust ratios
# more than seconds.
#
# ## Against PyMC and NumPyro
#
# The measure is the bulk effective sample size of the worst parameter, per CPU-second, with
# adaptation included and compilation left out. Each sampler runs {eval}`settings["repeats"]` times,
# each time in a fresh process held to one core, with another run on each other core.
#
# The peers run NUTS on the parameters and the latent effects together, for
# {eval}`settings["warm_up"]` warm-up steps and {eval}`f"{settings['draws']:,}"` draws. We did what we
# could for them. They start inside the posterior, read $G$ from a table in place of the incomplete
# gamma function, and use the best of six forms of the model ({numref}`tab-peer-forms`).
# Longer runs would spread their warm-up more thinly, and narrow the gap somewhat.

# %% tags=["hide-input"]
rates = peers.set_index(["capture", "model", "sampler"])
cases = list(dict.fromkeys(zip(peers["capture"], peers["model"], strict=True)))
ax = plt.subplots(figsize=(style.WIDTH, 3.4))[1]
looks = zip(
    peers["sampler"].unique(),
    (style.INK, style.GREY, style.GREEN, style.PURPLE),
    "osD^",
    strict=True,
)
for shift, (sampler, colour, marker) in zip((0, 0, -0.13, 0.13), looks, strict=True):
    rows = rates.xs(sampler, level="sampler").loc[cases]
    spread = [rows["rate"] - rows["rate_low"], rows["rate_high"] - rows["rate"]]
    heights = np.arange(len(cases)) + shift
    ax.errorbar(
        rows["rate"],
        heights,
        xerr=spread,
        fmt=marker,
        color=colour,
        markersize=5,
        label=OURS.get(sampler, sampler),
    )
ax.set(xscale="log", xlabel="Effective draws of the worst parameter per CPU-second")
ax.set_yticks(range(len(cases)), [case(*each) for each in cases])
ax.invert_yaxis()
ax.xaxis.set_major_formatter("{x:,g}")
ax.grid(axis="x", color=style.LIGHT_GREY)
ax.figure.legend(loc="outside upper center", ncols=4)
support.figure(
    "fig-peers",
    "The speed of four samplers. A point is the median of the repeats, and a bar their range.",
    alt="Effective draws per CPU-second on a log axis, for three captures and two models. The "
    "collapsed sampler is far to the right of the other three.",
)

# %% tags=["hide-input"]
by_sampler = rates["rate"].unstack().loc[cases]
lead = by_sampler["collapsed"] / by_sampler.drop(columns=list(OURS)).max(axis=1)
shown = by_sampler[list(peers["sampler"].unique())].rename(columns=OURS).assign(**{"Lead": lead})
support.table(
    shown.set_axis([case(*each) for each in cases]).rename_axis(columns=None),
    "tab-peers",
    "Effective draws per CPU-second, and the collapsed sampler's lead over the better peer, as a "
    "factor.",
    formats=lambda value: support.number(value, 2),
)

# %% [markdown]
# {numref}`fig-peers` and {numref}`tab-peers` show the widest lead on the large capture. A step of NUTS costs
# more as the originals multiply, and a draw needs more steps; a collapsed draw hardly notices. Speed
# would mean nothing if the answers differed, so {numref}`tab-peer-costs` compares each sampler's pooled
# draws with a separate collapsed fit.

# %% tags=["hide-input"]
grouped = peers.groupby("sampler", sort=False)
costs = pd.DataFrame(
    {
        "Gap in means (sds)": grouped["gap_in_sds"].max(),
        "Gap in means (MCSEs)": grouped["gap_in_mcses"].max(),
        "Gap in sds": grouped["sd_error"].max().map(support.percent),
        "R-hat": grouped["rhat"].max(),
        "Peak memory (MB)": grouped["peak_mb"].agg(span),
        "Compiling (s)": grouped["compile_seconds"].agg(span),
    }
)
support.table(
    costs.rename(index=OURS).rename_axis(None),
    "tab-peer-costs",
    "Agreement, as the worst over all parameters, captures and models; then memory and compilation "
    "in each run. An MCSE is a Monte Carlo standard error. Our samplers compile once and then "
    "load their kernels from disk. The peers compile for each capture.",
    formats={"Gap in means (sds)": "{:.2f}", "Gap in means (MCSEs)": "{:.1f}", "R-hat": "{:.3f}"},
)

# %% tags=["hide-input"]
tried = forms.pivot(index=["effects", "coordinates"], columns=["sampler", "capture"], values="rate")
tried.columns = [f"{sampler.split()[0]}, {name}" for sampler, name in tried.columns]
tried.index = [f"{effects}, {coordinates}" for effects, coordinates in tried.index]
support.table(
    tried,
    "tab-peer-forms",
    "Effective draws per CPU-second in one trial run of each form, on the power law. Effects are "
    "centred, non-centred, or centred only for originals with two or more retweets (mixed). "
    "Parameters are on the log scale or in our coordinates. The large capture uses the small one's "
    "best form.",
    formats="{:.1f}",
)

# %% [markdown]
# ## As a capture grows
#
# Each point of {numref}`fig-scaling` is one default fit of a synthetic capture, on one core.

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 3, figsize=(style.WIDTH, 2.9), sharex=True)
panels = {
    "sampling_seconds": "Sampling (CPU-s)",
    "cpu_seconds": "Whole fit (CPU-s)",
    "peak_mb": "Peak memory (MB)",
}
for ax, (column, title) in zip(axes, panels.items(), strict=True):
    for model in MODELS:
        rows = scaling[scaling["model"] == model]
        ax.loglog(rows["originals"], rows[column], marker="o", markersize=4, **style.MODELS[model])
    ax.set(title=title, xlabel="Originals", ylim=(100, 3000) if column == "peak_mb" else (0.3, 200))
    ax.yaxis.set_major_formatter("{x:,g}")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
support.figure(
    "fig-scaling",
    "The cost of 20,000 draws against the size of the capture. The whole fit adds the compression "
    "and the check against the exact sum. Memory includes simulating the capture.",
    alt="Three log-log plots against the number of originals. Sampling time is nearly flat, while "
    "the whole fit and memory rise at the largest sizes.",
)

# %% tags=["remove-input"]
sizes = sorted(scaling["originals"].unique())
middle, largest = (
    scaling[scaling["originals"] == n].set_index("model") for n in (sizes[1], sizes[-1])
)
support.md(
    "From {few:,} originals to {many:,}, a factor of {factor:.0f}, a draw with its adaptation becomes {dearer} times as "
    "dear. Compressing the capture takes {set_up} times as long. The largest fits take {whole} "
    "CPU-seconds in all, most of it in the check against the exact sum, and at most "
    "{memory:,.0f} MB. Their log likelihood is within {error} of the exact sum, and {converged} of "
    "the {n} fits converged.",
    few=sizes[1],
    many=sizes[-1],
    factor=sizes[-1] / sizes[1],
    dearer=span(largest["sampling_seconds"] / middle["sampling_seconds"]),
    set_up=span(largest["set_up_seconds"] / middle["set_up_seconds"]),
    whole=span(largest["cpu_seconds"]),
    memory=largest["peak_mb"].max(),
    error=support.number(largest["likelihood_error"].max(), 2),
    converged=scaling["converged"].sum(),
    n=len(scaling),
)

# %% [markdown]
# ## Inside a fit
#
# {numref}`tab-engine` times the likelihood alone, and whole default fits on one core and on two. Set
# `NUMBA_NUM_THREADS` to limit the cores that a fit uses.

# %% tags=["hide-input"]
inside = likelihoods.merge(two_cores, on=["capture", "model"])
engine = pd.DataFrame(
    {
        "Exact sum (ms)": inside["exact_ms"],
        "Tuned (ms)": inside["tuned_ms"],
        "Fit, one core (s)": inside["one_core"],
        "Fit, two cores (s)": inside["two_cores"],
        "Speed-up (range)": [
            f"{r.speed_up:.2f} ({r.low:.2f}–{r.high:.2f})" for r in inside.itertuples()
        ],
        "Same draws": inside["same_draws"],
    }
)
support.table(
    engine.set_axis(list(map(case, inside["capture"], inside["model"]))),
    "tab-engine",
    "One evaluation of the likelihood on one core, and the wall time of a fit. Each is a median "
    f"of {support.recorded('two_cores').provenance['notes']['repeats']} runs.",
    formats=dict.fromkeys(engine.columns[:4], lambda value: support.number(value, 2)),
)

# %% [markdown]
# From the command line, the first fit after installation takes
# {eval}`support.number(start_up.at["first fit", "median"], 2)` seconds, because it compiles its kernels.
# Later fits of the same stand-in take {eval}`support.number(start_up.at["later fit", "median"], 2)`
# seconds, imports included, and `retweet-core --help` takes
# {eval}`support.number(start_up.at["help", "median"], 1)`.
#
# ## The paper's algorithms
#
# {numref}`tab-sweep-times` times one sweep of {ref}`Metropolis-within-Gibbs <ch-appendix_mwg>`, and
# {numref}`tab-selection-times` each way to the Bayes factor at its default settings.

# %% tags=["hide-input"]
per_sweep = sweeps.pivot(
    index=["originals", "capture", "model"], columns="joint_moves", values="ms_per_sweep"
)
per_sweep.index = [case(name, model) for _, name, model in per_sweep.index]
support.table(
    per_sweep.rename(columns={False: "Appendix B", True: "With the joint moves"}).rename_axis(
        columns=None
    ),
    "tab-sweep-times",
    "Milliseconds a sweep, on one core.",
    formats=lambda value: support.number(value, 2),
)

# %% tags=["hide-input"]
support.table(
    pd.DataFrame(
        {
            "log B₁₀": list(map(support.estimate, selection["log_b10"], selection["se"])),
            "CPU-seconds": selection["cpu_seconds"].to_numpy(),
        },
        index=[
            f"{row.capture}: {paper.METHOD_NAMES[row.method]}" for row in selection.itertuples()
        ],
    ),
    "tab-selection-times",
    "Four estimates of one Bayes factor, with their standard errors and their cost.",
    formats={"CPU-seconds": "{:.1f}"},
)

# %% [markdown]
# ## Reading files
#
# {numref}`tab-reading` reads synthetic files of each size in a fresh process.

# %% tags=["hide-input"]
usual = reading[reading["text"] == reading["text"].min()]
wordy = reading.loc[reading["text"].idxmax()]
twin = usual[(usual["format"] == wordy["format"]) & (usual["posts"] == wordy["posts"])].iloc[0]
cells = usual.assign(
    cost=[f"{support.number(r.cpu_seconds, 2)} s, {r.peak_mb:,.0f} MB" for r in usual.itertuples()]
)
support.table(
    cells.pivot(index="format", columns="posts", values="cost")
    .rename(columns="{:,} posts".format)
    .rename_axis(index=None, columns=None),
    "tab-reading",
    "CPU time and peak memory of read_capture.",
)

# %% [markdown]
# Ten times the posts take {eval}`span(usual["time_ratio"])` times as long, and
# {eval}`span(usual["memory_ratio"])` times the memory. Text is not kept: with
# {eval}`f"{wordy['text'] // twin['text']:,}"` times as much of it in each post, the smallest JSON array
# needs {eval}`f"{wordy['peak_mb']:,.0f}"` MB in place of {eval}`f"{twin['peak_mb']:,.0f}"`.
#
# ## What we found

# %% tags=["remove-input"]
originals = peers.groupby("capture")["originals"].first().sort_values()
support.md(
    "The collapsed sampler is {small} times as fast as the better peer at {few:,} originals, and "
    "{large} times at {many:,}. It needs at most {memory:,.0f} MB for these captures.",
    small=span(lead.loc[originals.index[0]]),
    few=originals.iloc[0],
    large=span(lead.loc[originals.index[-1]]),
    many=originals.iloc[-1],
    memory=grouped["peak_mb"].max()["collapsed"],
)

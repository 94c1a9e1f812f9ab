# %% [markdown]
# (ch-application)=
# # Application
#
# **What do the captures say, and do they need a cut-off?** We fit both models to both captures,
# compare them by three methods, check the winner, and count the cost. Then we try a capture that
# the paper never saw.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display

from analysis.studies import first_capture
from book import support
from book.support import paper
from retweet_core import datasets, diagnostics, plots
from retweet_core.model import MODELS
from retweet_core.plots import style

support.setup()

# %%
captures = datasets.paper_captures()
fits = [{model: support.fit(capture, model, seed=1) for model in MODELS} for capture in captures]

# %% tags=["remove-input"]
paper.data_note(captures)

# %% tags=["remove-input"]
paper.cautions(fit for both in fits for fit in both.values())

# %% [markdown]
# ## The posteriors
#
# On the left of {numref}`fig-application-small` and {numref}`fig-application-large` are the draws in
# order, chain after chain. A healthy trace is a level band of noise. On the right are the posterior
# densities, with one model laid over the other.

# %% tags=["hide-input"]
for k, (capture, size) in enumerate(zip(captures, ["small", "large"], strict=True)):
    truth = datasets.true_parameters(capture.name) if capture.synthetic else None
    plots.traces_and_densities(fits[k], truth=truth)
    support.figure(
        f"fig-application-{size}",
        f"Traces (left) and posterior densities (right) of both models for {capture.label}."
        + " Dotted lines mark the values that it was simulated from." * capture.synthetic,
        alt=f"Seven rows, one for each parameter, of trace plots and density curves for "
        f"{capture.label}. The last row, theta, has the hybrid model only.",
        paper=7 + k,
    )


# %% tags=["hide-input"]
def posterior_table(summaries):
    """Means and standard deviations, a row a parameter, from summaries by column title."""
    columns = {
        title: {name: mean_and_sd(row["mean"], row["sd"]) for name, row in summary.iterrows()}
        for title, summary in summaries.items()
    }
    units = style.SYMBOLS | {"psi": "ψ\u00a0(s)", "theta": "θ\u00a0(per\u00a0s)"}
    return pd.DataFrame(columns).rename(index=units)


def mean_and_sd(mean, sd):
    if sd > 1e-3:
        return support.estimate(mean, sd)
    power = 3 if sd > 1e-5 else 6
    return (
        f"({support.estimate(mean * 10**power, sd * 10**power)}) × 10⁻{'³' if power == 3 else '⁶'}"
    )


support.table(
    posterior_table(
        {
            f"{capture.label}, {paper.MODEL_NAMES[model]}": fit.summary()
            for capture, both in zip(captures, fits, strict=True)
            for model, fit in both.items()
        }
    ),
    "tab-application-posteriors",
    "Posterior means ± standard deviations.",
)


# %% [markdown]
# The numbers in {numref}`tab-application-posteriors` are easier to feel as factors on a tweet's
# retweet rate, which {numref}`tab-application-multipliers` gives.


# %% tags=["hide-input"]
def multipliers(mean):
    doubling = np.log(2)
    return {
        "Twice the age": 2 ** -mean["lambda"],
        "Twice a typical author's followers": 2 ** (mean["beta"] + mean["kappa"] * doubling),
        "A latent effect one sd above zero": np.exp(mean["tau"] ** -0.5),
    }


support.table(
    pd.DataFrame({f["power_law"].capture.label: multipliers(f["power_law"].means()) for f in fits}),
    "tab-application-multipliers",
    "What each change multiplies the retweet rate by, at the power law's posterior means, for a "
    "tweet well past the age ψ.",
    formats="× {:.2f}",
)


# %% tags=["remove-input"]
def effect_of_theta(capture, both):
    plain, hybrid = (fit.summary() for fit in both.values())
    shifts = ((hybrid["mean"] - plain["mean"]) / plain["sd"]).abs().dropna()
    soonest = support.duration(np.quantile(1 / both["hybrid"].sample()["theta"], 0.05))
    return (
        f"In {capture.label}, letting θ in moves {style.SYMBOLS[shifts.idxmax()]} the most, by "
        f"{shifts.max():.1f} standard deviations. With 95% probability the cut-off age 1/θ is over "
        f"{soonest}, and the window lasts {support.duration(capture.duration)}."
    )


support.md(
    "And what does the hybrid add? {text}", text=" ".join(map(effect_of_theta, captures, fits))
)

# %% [markdown]
# ## Which model?
#
# We compute the Bayes factor from the evidences, and again with each of the paper's two chains.

# %%
factors = []
for capture, sweeps in zip(captures, paper.SHORT_SWEEPS, strict=True):
    factors.append({"evidence": support.bayes_factor(capture, seed=1)})
    for method in ("gvs", "rjmcmc"):
        factors[-1][method] = support.bayes_factor(
            capture, method, sweeps=sweeps, check_priors=False, seed=1
        )

# %% tags=["hide-input"]
columns = {}
for k, capture in enumerate(captures):
    columns[f"Paper: {paper.HASHTAGS[k]}"] = {m: np.log(b[k]) for m, b in paper.B10.items()}
    columns[f"Here: {capture.label}"] = {m: paper.log_b10(f) for m, f in factors[k].items()}
support.table(
    pd.DataFrame(columns, index=list(factors[0])).rename(index=paper.METHOD_NAMES),
    "tab-application-factors",
    support.md(
        r"$\log B_{10}$, with Monte Carlo standard errors. Below zero, the power law leads."
    ),
    formats="{:.2f}",
)

# %% tags=["remove-input"]
evidence = [by_method["evidence"] for by_method in factors]
unit_free = [factor.diagnostics.get("log_b10_other_priors") for factor in evidence]
support.md(
    "{agreement} {verdicts}\n\nThe size of the numbers in {numref}`tab-application-factors` owes "
    r"much to the prior of $\theta$. Under the unit-free priors of "
    "{ref}`a later chapter <ch-prior_sensitivity>`, which are scaled to the window, "
    r"$\log B_{10}$ is {others}.{likeness}",
    agreement=paper.agreement(factors),
    verdicts=" ".join(
        f"The verdict for {factor.label}: {factor.verdict[0].lower()}{factor.verdict[1:]}"
        for factor in evidence
    ),
    others=paper.each(captures, (support.number(value, 2) for value in unit_free)),
    likeness=" If a stand-in's value is near the paper's, that reflects the shared prior and the "
    "similar size of the data, and is no replication." * any(c.synthetic for c in captures),
)

# %% tags=["remove-input"]
paper.cautions(factor for by_method in factors for factor in by_method.values())

# %% [markdown]
# ## Does it fit?
#
# We put the favoured model for each capture, or the simpler one in a tie, through the checks of
# {ref}`the last chapter <ch-diagnostics>`.

# %%
chosen = [both[paper.selected(factor)] for both, factor in zip(fits, evidence, strict=True)]
checks = [support.cached(diagnostics.predictive_check)(fit, draws=400, seed=1) for fit in chosen]

# %% tags=["hide-input"]
checked = paper.each(captures, (f"the {paper.MODEL_NAMES[fit.model]}" for fit in chosen))
_, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 3.6))
for check, ax in zip(checks, axes, strict=True):
    plots.predicted_counts(check, ax=ax)
support.figure(
    "fig-application-predicted",
    f"Predicted against actual retweet counts, under {checked}. Where originals share an actual "
    "count, the bar spans all their intervals. Both axes are on the scale log(1 + count).",
    alt="Two scatter plots of predicted against actual counts, with vertical interval bars and "
    "the line of equality.",
    paper=9,
)


# %% tags=["remove-input"]
def predicted_for(check, actual):
    return support.number(check.counts.loc[check.counts["actual"] == actual, "mean"].mean(), 2)


support.md(
    "In {numref}`fig-application-predicted`, the share of counts that lie inside their intervals "
    "is {coverage}. A large count fixes its own effect, and so predicts itself. A small one is "
    "pulled towards what followers and age predict: among originals with one retweet, the mean "
    "prediction is {ones}.",
    coverage=paper.each(captures, (support.percent(check.coverage, 1) for check in checks)),
    ones=paper.each(captures, (predicted_for(check, 1) for check in checks)),
)

# %% tags=["hide-input"]
_, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 3.6))
for check, ax in zip(checks, axes, strict=True):
    plots.discrepancies(check, ax=ax)
support.figure(
    "fig-application-discrepancies",
    support.md(
        "The discrepancy {eq}`eq-17` of simulated counts against that of the actual ones, for "
        "{sides}. Each point is one posterior draw.",
        sides=paper.sides(captures),
    ),
    alt="Two clouds of points on log axes, each with the line of equality.",
    paper=10,
)

# %% tags=["remove-input"]
failed = [check.label for check in checks if not 0.05 < check.p_value < 0.95]
support.md(
    "The posterior predictive p-value is the share of points above the line in "
    "{numref}`fig-application-discrepancies`: {ours}. The paper reports {theirs}. {verdict}",
    ours=paper.each(captures, (support.estimate(c.p_value, c.p_value_se) for c in checks)),
    theirs=support.listing(paper.P_VALUES) + " for its hashtags",
    verdict=f"That signals a misfit for {support.listing(failed)}."
    if failed
    else "This check finds no fault.",
)

# %% [markdown]
# ## What it costs
#
# The paper's Table 2 times four algorithms. We have run GVS and reversible jump already, so only
# Metropolis-within-Gibbs on each model remains. All our runs are far shorter than the paper's.

# %%
lengths = [{"draws": 10_000, "thin": 4}, {"draws": 12_000, "thin": 1}]
mwg = [
    {
        model: support.fit(capture, model, method="mwg", chains=2, burn_in=1000, seed=1, **length)
        for model in MODELS
    }
    for capture, length in zip(captures, lengths, strict=True)
]


# %% tags=["hide-input"]
def least_ess(fit):
    return fit.summary()["ess_bulk"].min()


def costs(k):
    """The table's rows for capture k."""
    runs = {
        f"MWG {number}": (model, fit.diagnostics["sweeps"], fit.cpu_seconds, least_ess(fit))
        for number, (model, fit) in enumerate(mwg[k].items())
    }
    for method in ("gvs", "rjmcmc"):
        run = factors[k][method]
        runs[method.upper()] = (
            method,
            run.sweeps,
            run.cpu_seconds,
            run.diagnostics.get("ess_model"),
        )
    rows = {
        name: [
            paper.HOURS[key][k],
            seconds / sweeps * paper.ITERATIONS[k] / 3600,
            sweeps,
            seconds,
            ess,
        ]
        for name, (key, sweeps, seconds, ess) in runs.items()
    }
    for number, fit in enumerate(fits[k].values()):
        run = [fit.draws["phi"].size, fit.cpu_seconds, least_ess(fit)]
        rows[f"Collapsed\u00a0{number}"] = [None, None, *run]
    titles = ["Paper (hours)", "Same length here (hours)†", "Iterations run", "CPU time (s)", "ESS"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=titles, dtype=float)
    return table.assign(**{"ESS per second": table["ESS"] / table["CPU time (s)"]})


timings = [costs(k) for k in range(len(captures))]
for k, (capture, size) in enumerate(zip(captures, ["small", "large"], strict=True)):
    caption = (
        f"Run times: the paper's on {paper.HASHTAGS[k]}, and this build's on {capture.label} "
        f"({len(capture.counts):,} originals, {len(capture.delays):,} retweets). Each of the "
        f"paper's chains made {paper.ITERATIONS[k]:,} iterations: a burn-in of "
        f"{paper.BURN_IN[k]:,}, then {paper.KEPT:,} draws thinned by {paper.THINNING[k]:,}. "
        "† Extrapolated from our short run to that many iterations. The columns to its right are "
        "measured."
    )
    formats = dict.fromkeys(timings[k], "{:,.1f}") | {
        "Iterations run": "{:,.0f}",
        "ESS": "{:,.0f}",
        "ESS per second": lambda rate: support.number(rate, 2),
    }
    display(
        support.table(timings[k], f"tab-application-cost-{size}", caption, formats=formats, paper=2)
    )

# %% [markdown]
# In {numref}`tab-application-cost-small` and {numref}`tab-application-cost-large`, 0 and 1 are the
# models. ESS is the effective sample size of the worst parameter, or for GVS and RJMCMC of the model indicator $M$.
# Our times include burn-in and tuning. Our sweeps also make two joint moves that the paper's do
# not, which cost a little and mix much better ({ref}`appendix B <ch-appendix_mwg>`). The paper's
# hours are from a 3.2 GHz Core i5-4690S, so the comparison is of machines as well as of programs.

# %% tags=["remove-input"]
rates = [table["ESS per second"] for table in timings]
support.md(
    "The paper gives no effective sample sizes. If all its draws were independent, its two fits of "
    "model 0 would have yielded {theirs} a second. Our two collapsed fits yield {ours}, which is "
    "{gain} times the rate of our own MWG on the same machine and data.",
    theirs=support.listing(
        support.number(paper.KEPT / (3600 * hours), 2) for hours in paper.HOURS["power_law"]
    ),
    ours=support.listing(support.number(rate["Collapsed\u00a00"], 2) for rate in rates),
    gain=support.listing(
        support.number(rate["Collapsed\u00a00"] / rate["MWG 0"], 2) for rate in rates
    ),
)

# %% tags=["remove-input"]
short = [
    f"the {paper.MODEL_NAMES[fit.model]} on {fit.capture.label}"
    for both in mwg
    for fit in both.values()
    if not fit.converged
]
support.md(
    "The MWG runs serve only for timing. For {short}, MWG did not pass the convergence checks in "
    "so short a run, so its ESS is rough."
    if short
    else "Short as they are, all four MWG runs pass the convergence checks.",
    short=support.listing(short),
)

# %% [markdown]
# ## A capture that the paper never saw
#
# `elgl19` is a real capture of the hashtag #ELGL19 in May 2019, collected by
# {eval}`datasets.REAL["elgl19"].collector` and published under the MIT licence in the GitHub
# repository {eval}`datasets.REAL["elgl19"].repository`. It is one of
# {ref}`four real captures <ch-real_captures>` that `make data` downloads. We make the
# same calls as above on `rc.load_dataset("elgl19")`.

# %%
posterior, comparison = first_capture.results()

# %% tags=["hide-input"]
real = comparison.table.iloc[0]
summaries = {model: posterior.table.loc[model] for model in MODELS}
support.table(
    posterior_table({paper.MODEL_NAMES[m].capitalize(): s for m, s in summaries.items()}),
    "tab-application-elgl19",
    support.md(
        "Posterior means ± standard deviations for elgl19: {originals:,} originals and "
        "{retweets:,} retweets over {window}. {source}",
        originals=real["originals"],
        retweets=real["retweets"],
        window=support.duration(real["duration"]),
        source=posterior.sentence,
    ),
)

# %% tags=["hide-input"]
curves = {style.MODELS[m]["label"]: summary["mean"].to_dict() for m, summary in summaries.items()}
_, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 3.0))
for cumulative, ax in zip([False, True], axes, strict=True):
    plots.intensities(curves, span=(1, real["duration"]), cumulative=cumulative, ax=ax)
    ax.set_xticks([1, 60, 3600, 86_400], ["1 s", "1 min", "1 h", "1 day"])
    ax.set(xlabel="Age of the original", title="elgl19")
    ax.tick_params(which="minor", length=0)
axes[1].get_legend().remove()
support.figure(
    "fig-application-elgl19",
    "The two models fitted to elgl19, at their posterior means, for a typical author and tweet: "
    "the rate of retweets (left) and their expected total (right).",
    alt="Two panels in which the curves of the power law and the hybrid coincide at young ages. "
    "The hybrid's falls below at the oldest.",
)

# %% tags=["remove-input"]
decay, theta = summaries["power_law"].loc["lambda"], summaries["hybrid"].loc["theta"]
flips = real["log_b10"] * real["log_b10_unit_free"] < 0
support.md(
    r"The two fits took {seconds} of processor time in all. Under the paper's priors, "
    r"$\log B_{10}$ = {factor}: {verdict}"
    "\n\nThere is more to say. In {numref}`tab-application-elgl19`, the posterior mean of "
    r"$\theta$ is {distance:.1f} standard deviations above zero, with a cut-off near {cut_off} "
    "({numref}`fig-application-elgl19`). Under the unit-free priors, "
    r"$\log B_{10}$ is {other}, so the verdict {holds}.{bound}",
    seconds=support.duration(real["cpu_seconds"]),
    factor=support.estimate(real["log_b10"], real["se"]),
    verdict=real["verdict"].lower(),
    distance=theta["mean"] / theta["sd"],
    cut_off=support.duration(1 / theta["50%"]),
    other=support.number(real["log_b10_unit_free"], 2),
    holds="reverses" if flips else "keeps its sign",
    bound=" And λ is pressed against its bound of 1, so these retweets may fade faster than "
    "the priors allow." * bool(1 - decay["mean"] < 2.5 * decay["sd"]),
)

# %% [markdown]
# ## What we found

# %% tags=["remove-input"]
winners = [
    f"the {paper.MODEL_NAMES[factor.favours]}" if factor.favours else "neither model"
    for factor in evidence
]
support.md(
    "With the paper's priors, the Bayes factor favours {winners}. The paper chose the power law "
    "for both of its hashtags. The in-sample check {check}. Each collapsed fit took at most "
    "{slowest}. On the real elgl19 the verdict {real}; "
    "{ref}`the second part of the book <ch-real_captures>` starts from there.",
    winners=paper.each(captures, winners),
    check=f"objects to the fit for {support.listing(failed)}" if failed else "raises no objection",
    slowest=support.duration(max(fit.cpu_seconds for both in fits for fit in both.values())),
    real="depends on the prior" if flips else "is the same under both sets of priors",
)

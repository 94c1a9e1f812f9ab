# %% [markdown]
# (ch-your_capture)=
# # Your capture
#
# Do the retweets in your capture fade as a power law, or are they cut off? And does either model
# describe them well? This chapter runs the book's whole analysis on it. For the answer alone, go
# to {ref}`your-capture-verdict`.

# %% tags=["hide-input"]
import os

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display

import retweet_core as rc
from book import support
from retweet_core import diagnostics, plots, process, selection
from retweet_core.model import MODELS
from retweet_core.plots import style
from retweet_core.readers.rules import REPORTS
from retweet_core.samplers.chains import AT_BOUND, is_thin

support.setup()
NAMES = {"power_law": "power-law model", "hybrid": "hybrid model"}


def say(template, **values):
    """Show a paragraph. The values stay plain text, whatever characters they hold."""
    display(support.md(template, **values))


def warn(messages):
    if paragraphs := [support.md("{text}", text=message).source for message in messages]:
        display(support.Markdown(":::{warning}\n" + "\n\n".join(paragraphs) + "\n:::"))


def two_panels(height=2.9):
    return plt.subplots(1, 2, figsize=(style.WIDTH, height))[1]


path = os.environ.get("RETWEET_CORE_CAPTURE")
if not path:
    raise rc.InputError("No capture was named. Run `make book CAPTURE=path`.")

# %% [markdown]
# ## What was read

# %%
capture = rc.read_capture(path)
counts = capture.describe()

# %% [markdown]
# The capture is {eval}`capture.label`, and its window is
# {eval}`support.duration(capture.duration)` long. Compare {numref}`tab-yours-read` with what you
# collected before you go on. {ref}`ch-data-formats` gives the rules, and `retweet-core convert`
# writes a file with another window or with its columns named.

# %% tags=["remove-input"]
titles = {
    "originals": "Originals",
    "originals_retweeted": "Originals retweeted",
    "retweets": "Retweets",
    "top_retweets": "Retweets of the top original",
    **REPORTS,
}
shown = [key for key in titles if counts.get(key) or key not in REPORTS]
read = pd.DataFrame({"Posts": [titles[key] for key in shown], "Count": [counts[k] for k in shown]})
caption = "What was kept, and what was left out or changed in reading."
display(support.table(read, "tab-yours-read", caption, paper=1))
if not set(shown) & set(REPORTS):
    say("Nothing was left out or changed.")
tallied = tuple(REPORTS.values())
warn(message for message in capture.warnings if not message.startswith(tallied))

# %% [markdown]
# ## A first look
#
# The model takes the originals as given, so bursts and a daily rhythm among them do it no harm
# ({numref}`fig-yours-time`). It does assume that each original's retweets come fast and then ever
# more slowly: a line that lies flat and then climbs again is something it cannot describe.

# %% tags=["hide-input"]
left, right = two_panels()
plots.originals_over_time(capture, ax=left).set_title("Originals")
plots.cumulative_retweets(capture, ax=right).set_title("Retweets")
support.figure(
    "fig-yours-time",
    "Originals over time (left), and retweets so far with a line for each original (right).",
    alt="A histogram of the originals' times, beside step curves of each one's retweets.",
    paper=[1, 2],
)

# %% [markdown]
# Follower count is the model's one predictor. In {numref}`fig-yours-counts`, a trend on the left is
# what it can explain. The scatter around the trend is left to each original's latent effect.

# %% tags=["hide-input"]
left, right = two_panels()
plots.followers_and_retweets(capture, ax=left).set_title("Retweets and followers")
plots.count_frequencies(capture, ax=right).set_title("Retweet counts")
support.figure(
    "fig-yours-counts",
    "Retweets against followers (left), and how many originals have each count (right).",
    alt="A scatter plot of log retweets on log followers, beside the frequencies of the counts.",
    paper=6,
)

# %% [markdown]
# On a Duane plot, a power-law process is a straight line, and a cut-off bends it upwards
# ({ref}`ch-duane`). {numref}`fig-yours-duane` fits both processes to the originals, and to the
# retweets of the top original.

# %% tags=["hide-input"]
top = int(capture.counts.argmax())
events = {
    "Originals": (capture.times, capture.duration),
    "Retweets of the top original": (capture.delays_of(top), capture.ages[top]),
}
findings = []
for ax, (title, (times, end)) in zip(two_panels(), events.items(), strict=True):
    try:
        test = process.likelihood_ratio_test(times, end=end) if len(times) >= 10 else None
    except rc.InputError:
        test = None
    if test is None:
        ax.text(0.5, 0.5, "Too few distinct times", ha="center", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
        findings.append("are too few, or too close together, to fit")
    else:
        plots.duane(times, [test.power_law, test.hybrid], ax=ax)
        p = "p < 0.001" if test.p_value < 0.001 else f"p = {support.number(test.p_value, 2)}"
        findings.append(f"show {'a' if test.p_value < 0.05 else 'no clear'} cut-off ({p})")
    ax.set_title(title)
support.figure(
    "fig-yours-duane",
    "Duane plots, with the fitted processes. A hybrid fit with no cut-off is not drawn.",
    alt="Two log-log plots of the mean gap between events against time, with fitted curves.",
    paper=[3, 4],
)

# %% [markdown]
# By the likelihood-ratio test, the originals {eval}`findings[0]`. The retweets of the top original,
# whose id is {eval}`capture.ids[top]`, {eval}`findings[1]`. One tweet says little about the rest,
# so the hierarchical model pools them all.
#
# ## Both models
#
# We fit the power law and the hybrid, first under the paper's priors. Only fits that converge are
# used below.


# %%
def fit_both(priors=None):
    if len(capture.watched.delays) == 0:
        return {}
    return {model: support.fit(capture, model, priors=priors, seed=1) for model in MODELS}


fits = fit_both()
usable = {model: fit for model, fit in fits.items() if fit.converged}

# %% tags=["remove-input"]
NOTHING = "There is no converged fit to use here."


def interval(draws):
    """The median and 95% interval, to the decimals that the interval's width supports."""
    quantiles = np.quantile(draws, [0.5, 0.025, 0.975])
    power = int(np.floor(np.log10(np.abs(quantiles).max())))
    power = 0 if -5 < power < 7 else power
    quantiles /= 10.0**power
    decimals = max(0, 1 - int(np.floor(np.log10(np.ptp(quantiles)))))
    figures = [f"{value:z,.{decimals}f}" for value in quantiles]
    if draws.min() > 0 and quantiles[2] > 10 * quantiles[1]:
        figures = [support.number(value, 2) for value in quantiles]
    text = "{} ({} to {})".format(*figures)
    scale = support.number(10.0**power, 1).removeprefix("1") if power else ""
    return text.replace("-", "−") + scale


def is_about_the_bound(warning):
    return AT_BOUND in warning


if not fits:
    warn(["No original has a retweet inside the window, so there is nothing to fit."])
else:
    warn(w for w in selection.from_fits(*fits.values()).warnings if not is_about_the_bound(w))
if usable:
    meanings = {
        "beta": "Slope on log followers", "kappa": "Its curvature", "lambda": "Power of the decay",
        "phi": "Scale of the rate", "psi": "Lag before the decay (s)",
        "tau": "Precision of the effects", "theta": "Rate of the cut-off (per s)",
    }  # fmt: skip
    estimates = pd.DataFrame({
        NAMES[model].capitalize(): {name: interval(draws) for name, draws in fit.draws.items()}
        for model, fit in usable.items()
    })  # fmt: skip
    estimates = estimates.rename(index=lambda name: f"{style.SYMBOLS[name]}: {meanings[name]}")
    caption = "Posterior medians and 95% intervals, under the paper's priors."
    display(support.table(estimates, "tab-yours-estimates", caption))
if fits:
    say(
        "In {numref}`fig-yours-posteriors`, a sound trace is a level band with no drift and no long "
        "flat stretch. Where the two densities differ, that parameter depends on the model."
    )
    plots.traces_and_densities(fits)
    support.figure(
        "fig-yours-posteriors",
        "Traces (left) and posterior densities (right) of both models.",
        alt="A row for each parameter, with its trace and its density under both models.",
        paper=[7, 8],
    )

# %% [markdown]
# ## Power law or cut-off?
#
# The Bayes factor $B_{10}$ weighs the hybrid against the power law, but two of the paper's choices
# can decide it. Its prior expects a cut-off within a millisecond, which handicaps the hybrid
# ({ref}`ch-prior_sensitivity`). And it holds $\lambda$ below 1, so that a steep decay can pass for
# a cut-off ({ref}`ch-extensions`). We undo each choice in turn, and then both.

# %%
unit_free = rc.Priors.unit_free(capture)
refits = {
    "Paper's": fits,
    "Unit-free": fit_both(unit_free),
    "Paper's, λ free": fit_both(rc.Priors().with_free_lambda()),
    "Unit-free, λ free": fit_both(unit_free.with_free_lambda()),
}
factors = {name: selection.from_fits(*pair.values()) for name, pair in refits.items() if pair}


# %% tags=["remove-input"]
def decay_of(fit):
    row = fit.summary().loc["lambda"]
    return support.estimate(row["mean"], row["sd"]) if fit.converged else None


def favoured(factor):
    if factor.log_b10 is None:
        return None
    return NAMES.get(factor.favours, "neither").capitalize()


def lower_first(sentence):
    return sentence[0].lower() + sentence[1:]


def what_freeing_changes(model):
    bound, free = fits[model], refits["Paper's, λ free"][model]
    if not free.converged:
        return f"The {NAMES[model]} did not converge with λ free."
    before, after = (support.number(np.median(fit.draws["psi"]), 2) for fit in (bound, free))
    return (
        f"Freed in the {NAMES[model]}, λ is above 1 in "
        f"{support.percent(np.mean(free.draws['lambda'] > 1))} of the draws, and the median of ψ "
        f"goes from {before} s to {after} s."
    )


pressed = [model for model, fit in usable.items() if any(map(is_about_the_bound, fit.warnings))]
# A true cut-off also drives the power law to the bound, and that says nothing more.
cut_off = all(factor.favours == "hybrid" for factor in factors.values())
held_back = [model for model in pressed if model == "hybrid" or not cut_off]
if not factors:
    say(NOTHING)
else:
    comparison = pd.DataFrame.from_dict(
        {
            name: (factor.log_b10, favoured(factor), *map(decay_of, refits[name].values()))
            for name, factor in factors.items()
        },
        orient="index",
        columns=["log B₁₀", "Favours", "λ, power law", "λ, hybrid"],
    ).rename_axis("Priors")
    errors = [factor.se for factor in factors.values() if factor.se is not None]
    caption = (
        "The Bayes factor, and the posterior mean and sd of λ, under four sets of priors. A positive "
        "log B₁₀ favours the hybrid."
        + (f" Its Monte Carlo error is at most {support.number(max(errors), 1)}." if errors else "")
        + (" A dash stands for a fit that did not converge." if len(errors) < len(factors) else "")
    )
    display(support.table(comparison, "tab-yours-factors", caption, formats={"log B₁₀": "{:.1f}"}))

    paper, rescaled = factors["Paper's"], factors["Unit-free"]
    if None in (paper.log_b10, rescaled.log_b10):
        warn(["The effect of the prior's scale could not be checked: a fit did not converge."])
    elif paper.favours != rescaled.favours:
        warn([
            f"The prior's scale changes the answer. Under the paper's priors: "
            f"{lower_first(paper.verdict)} Under unit-free ones: {lower_first(rescaled.verdict)}"
        ])  # fmt: skip
    else:
        say("The prior's scale does not change which model, if either, is favoured.")

    if usable and not pressed:
        say(r"The posterior does not press against $\lambda = 1$.")
    if pressed:
        changes = " ".join(what_freeing_changes(model) for model in pressed)
        warn([f"The posterior presses against λ = 1. {changes}"])

# %% [markdown]
# ## Does either model fit?
#
# A Bayes factor only says which model is the less wrong. To see how wrong, we set the observed
# decay beside each model's, and run the paper's check and the held-out ones.

# %%
draws = int(np.clip(5e7 / len(capture.times), 200, 2000))  # Fewer for a very large capture.
decay = diagnostics.observed_decay(usable) if usable else None
held_out = {
    model: diagnostics.held_out_check(fit, draws=draws, seed=1) for model, fit in usable.items()
}


# %% tags=["remove-input"]
def results_of(check):
    cells = {}
    for name, row in check.summary().iterrows():
        p = "< 0.001" if row["p_value"] < 0.001 else support.number(row["p_value"], 2)
        template = "**{result}** ({p})" if row["result"] == "fails" else "{result} ({p})"
        cells[name.capitalize()] = support.md(template, result=row["result"], p=p)
    return pd.Series(cells)


freed = {}
if not usable:
    say(NOTHING)
else:
    say(
        "On the right of {numref}`fig-yours-decay`, a model with the right decay stays near 1. A "
        "run of points on one side shows the delays at which it expects too many or too few."
    )
    left, right = two_panels(3.1)
    plots.decay_rates(decay, ax=left).set_title("The decay")
    plots.decay_ratios(decay, ax=right).set_title("Its misfit")
    support.figure(
        "fig-yours-decay",
        "The observed rate of retweets against the models (left), and its ratio to each (right). "
        "Bars are 95% Poisson intervals.",
        alt="The retweet rate against delay on log axes, beside observed over expected counts.",
    )

    chosen = "hybrid" if factors["Paper's"].favours == "hybrid" else next(iter(usable))
    in_sample = diagnostics.predictive_check(usable[chosen], draws=draws // 2, seed=1)
    say(
        "The paper's check of the {name} is in {numref}`fig-yours-in-sample`: {coverage} of the "
        "counts lie in their 95% intervals, and the posterior predictive $p$ is {p:.2f}. It reuses "
        "each original's own fitted effect, so a pass says little ({ref}`ch-honest_checks`).",
        name=NAMES[chosen],
        coverage=support.percent(in_sample.coverage, 1),
        p=in_sample.p_value,
    )
    left, right = two_panels(3.1)
    plots.predicted_counts(in_sample, ax=left).set_title("Counts")
    plots.discrepancies(in_sample, ax=right).set_title("Discrepancies")
    support.figure(
        "fig-yours-in-sample",
        f"The paper's in-sample checks of the {NAMES[chosen]}.",
        alt="Predicted against actual counts, beside simulated against actual discrepancies.",
        paper=[9, 10],
    )

    say(
        "The held-out checks are in {numref}`fig-yours-held-out`. A model fails where its curve "
        "leaves the band, and the curve's height is the size of the misfit. The band narrows as a "
        "capture grows, so a large capture can fail by a margin too small to matter."
    )
    plots.held_out_residuals(held_out.values())
    support.figure(
        "fig-yours-held-out",
        "The held-out checks: each set of residuals' distribution function, less the uniform's.",
        alt="Four panels of curves that should stay inside a grey band around zero.",
    )
    checks = {NAMES[model].capitalize(): check for model, check in held_out.items()}
    for model in held_back:
        if (free := refits["Paper's, λ free"][model]).converged:
            freed[model] = diagnostics.held_out_check(free, draws=draws, seed=1)
            checks[f"{NAMES[model].capitalize()}, λ free"] = freed[model]
    tests = pd.DataFrame({name: results_of(check) for name, check in checks.items()}).T
    caption = "Kolmogorov–Smirnov tests of the residuals, with p-values. Below 0.01, a check fails."
    display(support.table(tests.rename_axis("Model"), "tab-yours-held-out", caption))

if len(held_out) == 2:
    gain = diagnostics.elpd_difference(held_out["hybrid"].loo, held_out["power_law"].loo)
    if gain.reliable and np.isfinite(gain.se):
        leader = NAMES["hybrid" if gain.difference > 0 else "power_law"]
        clear = abs(gain.difference) > max(2 * gain.se, 4)
        say(
            "In predicting each original from the others, the hybrid's gain in log density (elpd) "
            "is {gain}: {reading}.",
            gain=support.estimate(gain.difference, gain.se),
            reading=f"the {leader} predicts better" if clear else "neither model is clearly ahead",
        )
    else:
        say("The two models' leave-one-out scores cannot be compared reliably.")
warn(f"{NAMES[m].capitalize()}: {w}" for m, check in held_out.items() for w in check.loo.warnings)

# %% [markdown]
# (your-capture-verdict)=
# ## What we found


# %% tags=["remove-input"]
def on_the_cut_off():
    """A heading and its reasons. Only a verdict that holds under every set of priors is firm."""
    known = {name: f.favours for name, f in factors.items() if f.log_b10 is not None}
    if len(known) < len(factors):
        return "There is no reliable answer about a cut-off.", (
            f"Under {len(factors) - len(known)} of the {len(factors)} sets of priors, a fit did not "
            "converge. A larger capture is the usual remedy."
        )
    verdicts = set(known.values())
    if cut_off:
        scales = 1 / refits["Unit-free, λ free"]["hybrid"].draws["theta"]
        low, middle, high = map(support.duration, np.quantile(scales, [0.025, 0.5, 0.975]))
        return "Retweets are cut off.", (
            "Every set of priors favours the hybrid model. With unit-free priors and λ free, the "
            f"cut-off's time scale, 1/θ, is about {middle} (95% interval {low} to {high})."
        )
    if is_thin(capture):
        return "So few retweets cannot settle whether there is a cut-off.", (
            "With little data, a Bayes factor leans to the simpler model."
        )
    if verdicts == {"power_law"}:
        return "There is no sign of a cut-off.", (
            "Every set of priors favours the power law. A cut-off much later than the window's "
            f"{support.duration(capture.duration)} could not have been seen."
        )
    if pressed and known["Paper's, λ free"] == known["Unit-free, λ free"] == "power_law":
        return "A steeper power law does without a cut-off.", (
            "The power law is favoured under both sets of priors that let λ pass 1. Any support "
            "for a cut-off came from the bound."
        )
    outcomes = {"power_law": "the power law", "hybrid": "the hybrid", None: "neither"}
    votes = [
        f"{outcome} under {list(known.values()).count(model)}"
        for model, outcome in outcomes.items()
        if model in verdicts
    ]
    return "The data do not settle whether there is a cut-off.", (
        f"Among the {len(known)} sets of priors, the Bayes factor favours {support.listing(votes)}."
    )


def on_the_bound():
    free = refits["Unit-free, λ free"][held_back[0]]
    if not free.converged:
        return "The decay may be steeper than the paper allows.", "λ presses against its bound."
    chance = np.mean(free.draws["lambda"] > 1)
    heading = f"The decay {'is' if chance > 0.975 else 'may be'} steeper than the paper allows."
    return heading, (
        f"λ presses against its bound of 1. Freed under unit-free priors, it is {decay_of(free)} in "
        f"the {NAMES[held_back[0]]}, and above 1 in {support.percent(chance)} of the draws."
    )


def on_the_fit():
    checks = [*held_out.values(), *freed.values()]
    sentences = [check.verdict for check in held_out.values()]
    for model, check in freed.items():
        if check.failed != held_out[model].failed:
            sentences.append(f"With λ free, {lower_first(check.verdict)}")
    if freed and len(sentences) == len(held_out):
        sentences.append("Freeing λ changes none of this.")
    if all(check.failed for check in checks):
        heading = "No fitted model describes the capture fully."
        sentences.append("Read the estimates as a summary, and their intervals with caution.")
    elif any((c.summary()["result"] == "passes").sum() == len(c.residuals) for c in checks):
        heading = "The capture is consistent with a fitted model."
    else:
        heading = "The capture is too small for a full test of the fit."
    return heading, " ".join(sentences)


verdict = []
if not fits:
    verdict.append(("Nothing could be fitted.", "Collect retweets too, or widen the window."))
else:
    if is_thin(capture):
        retweeted = support.plural(counts["originals_retweeted"], "retweeted original")
        reason = f"With {retweeted}, the priors shape every result here."
        verdict.append(("The data are thin.", reason))
    verdict.append(on_the_cut_off())
    if held_back:
        verdict.append(on_the_bound())
    unchecked = "The fit could not be checked.", "Neither model converged under the paper's priors."
    verdict.append(on_the_fit() if usable else unchecked)
for heading, reasons in verdict:
    say("**{heading}** {reasons}", heading=heading, reasons=reasons)

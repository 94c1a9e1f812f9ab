# %% [markdown]
# (ch-honest_checks)=
# # Checks that a model can fail
#
# Would the paper's checks notice a wrong model? They predict each original's count with that
# original's own latent effect ({ref}`ch-diagnostics`), and the effect was fitted to that very count.
# With one free number for each count, nearly any model reproduces the counts. Nor do the checks look
# at *when* the retweets came. This chapter builds checks without those gaps, tries them where the
# truth is known, and then turns them on real captures.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import pandas as pd

import retweet_core as rc
from analysis.studies import _misfits as misfits
from book import support
from retweet_core import diagnostics, plots
from retweet_core.diagnostics.held_out import LEVEL
from retweet_core.model import MODELS
from retweet_core.plots import style

support.setup()
held_out_check = support.cached(diagnostics.held_out_check)
predictive_check = support.cached(diagnostics.predictive_check)
NAMES = {"power_law": "Power law", "hybrid": "Hybrid", "free": "Hybrid, λ free"}
HEADINGS = {"coverage": "Covered", "chi2": "χ²", **{c: c.capitalize() for c in misfits.CHECKS}}


def residual_grid(rows):
    """A row of the four residual plots for each named set of checks."""
    size = (style.WIDTH, 0.7 + 1.35 * len(rows))
    axes = plt.subplots(len(rows), 4, figsize=size, sharex=True)[1]
    for row, (name, checks) in zip(axes, rows.items(), strict=True):
        plots.held_out_residuals(checks, axes=row)
        row[0].set_ylabel(style.literal(name))
    for ax in axes[1:].flat:
        ax.set_title("")
    for ax in axes[:-1].flat:
        ax.set_xlabel("")


def p_value_table(frame, name, caption):
    """The paper's checks and the held-out ones, with failures marked."""

    def show(p, fails):
        text = "< 0.001" if p < 0.001 else f"{p:.3f}" if p < 0.095 else f"{p:.2f}"
        return f"{text} ✗" if fails else text

    formats = {HEADINGS[check]: lambda p: show(p, p < LEVEL) for check in misfits.CHECKS}
    formats["Covered"] = lambda share: support.percent(share, 1)
    formats["χ²"] = lambda p: show(p, misfits.paper_rejects(p))
    return support.table(frame.rename(columns=HEADINGS), name, caption, formats=formats)


# %% [markdown]
# ## Residuals that the effects cannot absorb
#
# **Leave one tweet out.** Write $y_i$ for the count and retweet times of original $i$, and $y_{-i}$
# for all the others. A fair prediction of $y_i$ knows nothing of its effect $\epsilon_i$, so it uses
# the collapsed likelihood $p(y_i \mid \boldsymbol\eta)$, in which the effect is integrated out. A
# refit is seldom needed, since draws $\boldsymbol\eta^{(s)}$ from the full posterior can be reweighted:
#
# $$
# p(y_i \mid y_{-i}) \approx
# \frac{\sum_s w_i^{(s)}\, p(y_i \mid \boldsymbol\eta^{(s)})}{\sum_s w_i^{(s)}},
# \qquad w_i^{(s)} = \frac{1}{p(y_i \mid \boldsymbol\eta^{(s)})}.
# $$ (eq-leave-one-out)
#
# The largest weights are steadied by Pareto smoothing (PSIS, from `arviz-stats`), whose shape $k$
# flags an original too influential to reweight. Above 0.7 we refit without it, and take the ratio
# of the two evidences, $p(y) / p(y_{-i})$. The sum of the logs of {eq}`eq-leave-one-out` is the *elpd*, a score of prediction. The same weights give the
# predictive distribution function $F_i$ of the count $m_i$. With $v_i$ drawn uniformly from 0 to 1,
# the randomised probability integral transform (PIT)
#
# $$
# u_i = (1 - v_i)\, F_i(m_i - 1) + v_i\, F_i(m_i)
# $$ (eq-pit)
#
# is uniform if the model is right.
#
# **Rescale time.** On the clock of its own cumulative intensity {eq}`eq-6`, a Poisson process runs
# at a constant rate. So, given the count, the values
#
# $$
# r_{ij} = H_i(t_{ij}) \,/\, H_i(T)
# $$ (eq-rescaled)
#
# are independent and uniform. The effect $e^{\epsilon_i}$ cancels, and only the decay is left. We
# average the ratio over the posterior.
#
# These give four sets of residuals:
#
# Counts
# : $u_i$ for every original.
#
# Retweeted
# : The same, given at least one retweet. The residual of a zero count is mostly the noise $v_i$,
#   which can drown a misfit among the rest.
#
# Delays
# : $r_{ij}$ for every retweet. It tests the shape of the decay.
#
# Pace
# : $\Phi\bigl(\sum_j \Phi^{-1}(r_{ij}) / \sqrt{m_i}\bigr)$ for each original with three retweets
#   or more, where $\Phi$ is the normal distribution function. It is near 0 if they came early and
#   near 1 if they came late, so it tests whether one decay serves all originals.
#
# A set fails if a Kolmogorov–Smirnov test rejects uniformity at the 1% level. We hold the paper's
# $\chi^2$ check to the same level, and fail it if its $p$-value is within 0.005 of 0 or of 1.
#
# ## One right model and three wrong ones
#
# We give the originals of the smaller synthetic stand-in new retweets from four truths, and fit the
# power-law model to each. The first truth is that model. Each of the others breaks one assumption:
#
# - **Two audiences.** One original in five is seen far more widely than the rest, so the effects
#   are not normal.
# - **Cut-off.** Interest dies within hours, as in the hybrid model.
# - **Two paces.** Half of the originals fade fast, and half slowly.

# %%
captures = {truth: misfits.simulate(truth, seed=1) for truth in misfits.TRUTHS}
fits = {truth: support.fit(c, "power_law", seed=1) for truth, c in captures.items()}
paper = {truth: predictive_check(fit, draws=400, seed=1) for truth, fit in fits.items()}
honest = {truth: held_out_check(fit, seed=1) for truth, fit in fits.items()}

# %% [markdown]
# First comes the paper's picture, {numref}`fig-honest-in-sample`.

# %% tags=["hide-input"]
axes = plt.subplots(1, 4, figsize=(style.WIDTH, 2.4))[1]
for ax, (truth, check) in zip(axes, paper.items(), strict=True):
    plots.predicted_counts(check, ax=ax).set(title=truth, xlabel="", ylabel="")
    ax.get_legend().remove()
    ax.set_xticks([tick for tick in (0, 10, 100) if tick < ax.get_xlim()[1]])
    ax.set_yticks([tick for tick in (0, 10, 100) if tick < ax.get_ylim()[1]])
axes[0].set_ylabel("Predicted retweets")
ax.figure.supxlabel("Actual retweets")
ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
support.figure(
    "fig-honest-in-sample",
    "In-sample predictions by the power-law model, for synthetic captures from four truths. "
    "Only on the far left is the model right.",
    alt="Four plots of predicted against actual counts. In all four the points hug the diagonal.",
)

# %% [markdown]
# Right or wrong, the fits look alike. In the worst of them, the 95% intervals hold
# {eval}`support.percent(min(check.coverage for check in paper.values()), 1)` of the counts. Now
# take the residuals of the same fits ({numref}`fig-honest-misfits` and {numref}`tab-honest-misfits`).

# %% tags=["hide-input"]
residual_grid(honest)
support.figure(
    "fig-honest-misfits",
    "Held-out residuals of the same fits, a row for each truth. A curve is the residuals' "
    "distribution function less the uniform's, and fails its check if it leaves the grey band.",
    alt="A four by four grid of curves. Those of the first row stay in their bands. In each "
    "other row, at least one curve swings far outside.",
)

# %% tags=["hide-input"]
rows = {truth: misfits.p_values(paper[truth], honest[truth]) for truth in captures}
p_value_table(
    pd.DataFrame(rows).T.rename_axis("Truth"),
    "tab-honest-misfits",
    "The paper's checks (the share of counts covered by their 95% intervals, and the χ² p-value) "
    "and the p-values of the four held-out ones, on synthetic captures. A cross marks a failure.",
)

# %% tags=["remove-input"]
outcomes = [
    support.md("- **{truth}.** {verdict}", truth=truth, verdict=check.verdict).source
    for truth, check in honest.items()
]
support.Markdown("Each result also states its verdict in words:\n\n" + "\n".join(outcomes))

# %% [markdown]
# The shape of a curve says what is wrong. A hump means too many small residuals: under *Delays*,
# retweets that came sooner than the model expects. A curve that rises and then dips means too many
# residuals at both ends: under *Pace*, originals that differ more than one decay allows.
#
# One capture from each truth could be luck, so {numref}`tab-honest-power` repeats the experiment.

# %% tags=["hide-input"]
study = support.recorded("honest-checks-power")
runs = study.table.query("converged")
failures = (runs[misfits.CHECKS] < LEVEL).assign(any=lambda table: table.any(axis=1))
failures.insert(0, "chi2", misfits.paper_rejects(runs["chi2"]))
power = failures.groupby(runs["truth"], sort=False).sum()
power.insert(0, "Captures", runs["truth"].value_counts())
right, wrong = power.loc["Power law"], power.drop("Power law").sum()
lenient = runs.query("truth != 'Power law'")["chi2"].sub(0.5).abs() > 0.475
lost = len(study.table) - len(runs)
support.table(
    power.rename(columns=HEADINGS | {"any": "Any of the four"}).rename_axis("Truth"),
    "tab-honest-power",
    "How many synthetic captures fail each check of the power-law model."
    + (f" Left out for not converging: {support.plural(lost, 'fit')}." if lost else ""),
)

# %% [markdown]
# Of {eval}`int(wrong["Captures"])` wrong fits, the held-out checks catch {eval}`int(wrong["any"])`
# and the paper's $\chi^2$ catches {eval}`int(wrong["chi2"]) or "none"`
# ({eval}`int(lenient.sum()) or "none"` if its level is raised to 5%). Of {eval}`int(right["Captures"])`
# right fits, the held-out checks reject {eval}`int(right["any"]) or "none"`.
# {eval}`study.sentence`
#
# ## The stand-ins
#
# Both stand-ins were simulated from the power law, which the hybrid contains. So both models should
# pass, and neither should predict much better. That would vouch for the checks, and say nothing
# about the paper's hashtags.

# %%
stand_ins = {}
for name in ("synthetic-handmaids", "synthetic-gots7"):
    capture = rc.load_dataset(name)
    stand_ins[name] = {
        model: held_out_check(support.fit(capture, model, seed=1), draws=1000, seed=1)
        for model in MODELS
    }

# %% tags=["hide-input"]
residual_grid({name.replace("-", "-\n"): pair.values() for name, pair in stand_ins.items()})
support.figure(
    "fig-honest-stand-ins",
    "Held-out residuals of both models on the synthetic stand-ins.",
    alt="Two rows of four panels, in which the two models' curves nearly coincide.",
)
synthetic = pd.concat(c.summary() for pair in stand_ins.values() for c in pair.values())

# %% [markdown]
# The models pass {eval}`int((synthetic["result"] == "passes").sum())` of the {eval}`len(synthetic)`
# checks in {numref}`fig-honest-stand-ins`.
#
# ## Real captures
#
# We now run every check on the four captures of {ref}`ch-real_captures`, under the paper's priors.
# To see whether the bound on $\lambda$ is to blame for a failure, we also fit the hybrid without it
# ({ref}`ch-extensions`).

# %% tags=["hide-input"]
recorded = support.recorded("honest-checks-tests")
real = recorded.table.set_index(["capture", "model"])
p_value_table(
    real.rename(index=NAMES).rename_axis(["Capture", "Model"]),
    "tab-honest-real",
    support.md(
        "The same checks on real captures. A cross marks a failure. {source}",
        source=recorded.sentence,
    ),
)

# %% tags=["hide-input"]
curves = support.recorded("honest-checks-curves").table
residual_grid(dict(list(curves.groupby("capture", sort=False))))
support.figure(
    "fig-honest-real",
    "Held-out residuals of both models on the real captures, under the paper's priors.",
    alt="A row of four panels for each real capture, with each model's curve and a grey band.",
)
fails = real[misfits.CHECKS] < LEVEL
paper_fails = int(misfits.paper_rejects(real["chi2"]).sum())
all_fail = fails.groupby("capture", sort=False).all()
none_passes = fails.any(axis=1).groupby("capture", sort=False).all()
any_fails = fails.any(axis=1).unstack()
mended = any_fails.index[any_fails["hybrid"] & ~any_fails["free"]]
outside = curves[curves["excess"].abs() > curves["limit"]]
gaps = outside["excess"].abs().groupby(outside["check"]).max()


def named(names):
    return support.listing(names) if len(names) else "no capture"


lasting = [
    f"{HEADINGS[check]} on {named(all_fail.index[all_fail[check]])}"
    for check in misfits.CHECKS
    if all_fail[check].any()
]
largest = f"{support.percent(gaps.max())}, under {HEADINGS[gaps.idxmax()]}" if len(gaps) else "nil"

# %% [markdown]
# Of the {eval}`len(real)` fits in {numref}`tab-honest-real`, the paper's check rejects
# {eval}`paper_fails or "none"` and the held-out checks reject {eval}`int(any_fails.to_numpy().sum())`.
# {numref}`fig-honest-real` shows where the trouble lies. Among the curves that leave their bands, the
# largest gap is {eval}`largest`. Freeing $\lambda$ turns a failure into a pass on
# {eval}`named(mended)`. These checks fail with or without the bound:
# {eval}`"; ".join(lasting) or "none"`.
#
# The two checks of time are not separate evidence. Where originals differ in pace, one original's
# retweets share its error, and *Delays* can fail even if the average decay is right.
#
# ## Which model predicts better?
#
# The elpd compares the two models on tweets that they have not seen. Unlike the Bayes factor, it
# hardly depends on how vague the priors are. {numref}`tab-honest-elpd` gives the hybrid's gain,
# with a standard error from its spread over originals. We call a gain clear if it is more than two
# standard errors and more than 4, since the standard error of a tiny difference is itself unsure.

# %%
with_cut_off = support.fit(captures["Cut-off"], "hybrid", seed=1)
hybrid = held_out_check(with_cut_off, seed=1)
gain = diagnostics.elpd_difference(hybrid.loo, honest["Cut-off"].loo)

# %% tags=["hide-input"]
pairs = {"Cut-off (synthetic)": {"power_law": honest["Cut-off"], "hybrid": hybrid}, **stand_ins}
real_gains = support.recorded("honest-checks-elpd").table.set_index("capture")
gains = pd.DataFrame([misfits.summarise(pair) for pair in pairs.values()], index=list(pairs))
gains = pd.concat([gains, real_gains])


def reading(row):
    if not row["reliable"]:
        return "Unreliable"
    if abs(row["gain"]) <= max(2 * row["se"], 4):
        return "No clear gain"
    return "Hybrid" if row["gain"] > 0 else "Power law"


readings = gains.apply(reading, axis=1)
support.table(
    pd.DataFrame(
        {
            "Gain in elpd": list(map(support.estimate, gains["gain"], gains["se"])),
            "Largest k": gains["max_k"],
            "Refits": gains["refits"],
            "Better": readings,
        }
    ).rename_axis("Capture"),
    "tab-honest-elpd",
    "The hybrid's gain over the power law in predicting left-out originals, with its standard "
    "error, the largest Pareto k of either model, and the refits that high values called for. "
    "The real captures' rows are recorded.",
    formats={"Largest k": "{:.2f}"},
)

# %% [markdown]
# Where there is a true cut-off, the hybrid gains {eval}`support.estimate(gain.difference, gain.se)`.
# Among the real captures, it gains clearly on
# {eval}`named(real_gains.index[readings[real_gains.index] == "Hybrid"])`.
#
# ## What we found

# %% tags=["remove-input"]
clear = readings[real_gains.index]
support.md(
    "- On synthetic captures, the paper's $\\chi^2$ check passed {missed} of the wrong fits. The "
    "held-out checks caught {caught} of those fits, and passed {kept} of the right ones.\n"
    "- On {misfit} of the {total} real captures, no fit passes the held-out checks. The "
    "paper's check rejects {paper_fails} of the {fits} real fits.\n"
    "- Of those fits, {timing} misjudge when retweets come, and {counting} misjudge how many. "
    "Freeing $\\lambda$ mends {mended}.\n"
    "- A cut-off clearly improves the prediction of left-out tweets on {better} of the real "
    "captures, and clearly harms it on {worse}.",
    missed=support.percent(1 - wrong["chi2"] / wrong["Captures"]),
    caught=support.percent(wrong["any"] / wrong["Captures"]),
    kept=support.percent(1 - right["any"] / right["Captures"]),
    misfit=int(none_passes.sum()),
    total=len(none_passes),
    paper_fails=paper_fails or "none",
    fits=len(real),
    timing=int(fails[["delays", "pace"]].any(axis=1).sum()) or "none",
    counting=int(fails[["counts", "retweeted"]].any(axis=1).sum()) or "none",
    mended=named(mended),
    better=int((clear == "Hybrid").sum()) or "none",
    worse=int((clear == "Power law").sum()) or "none",
)

# %% [markdown]
# {ref}`ch-forecasts` shows what one shared decay costs a forecast, and relaxes it.

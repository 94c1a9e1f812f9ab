# %% [markdown]
# (ch-appendix_rjmcmc)=
# # Reversible jump
#
# Can one Markov chain visit both models, so that the time it spends in each gives the Bayes
# factor? {cite:t}`lee2018` build two such chains: Gibbs variable selection (GVS), which
# {ref}`ch-inference` describes, and the reversible jump sampler (RJMCMC) of their appendix C. This
# appendix sets out the second, shows how the package tunes both, checks them against the ratio of
# evidences, and finds where they stop working.

# %% tags=["hide-input"]
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import retweet_core as rc
from book import support
from retweet_core import datasets
from retweet_core.plots import style
from retweet_core.selection import from_fits, switching

support.setup()

# %% [markdown]
# ## The algorithm
#
# The state is the model $M$, its parameters $\boldsymbol\eta_M$ and the latent effects
# $\boldsymbol\epsilon$. Only $\theta$ separates the models, so a jump between them creates or
# destroys that one parameter and leaves everything else alone. New values of $\theta$ come from a
# density that we are free to choose, the *pseudoprior* $\pi_\theta(\theta \mid M = 0)$. Each
# iteration does one of three things.
#
# 1. With probability ½, **stay**: make one sweep of {ref}`ch-appendix_mwg` within the current model.
# 2. Otherwise, in model 0, propose a **birth**: draw $\theta$ from the pseudoprior, and move to
#    model 1 with probability $\min(1, R)$.
# 3. Or, in model 1, propose a **death**: drop $\theta$, and move to model 0 with probability
#    $\min(1, 1/R)$.
#
# With $f_0$ and $f_1$ for the likelihoods {eq}`eq-11` and {eq}`eq-12` at the current state,
#
# $$
# R = \frac{f_1}{f_0}
# \times \frac{\pi_\theta(\theta \mid M = 1)}{\pi_\theta(\theta \mid M = 0)}
# \times \frac{\pi(M = 1)}{\pi(M = 0)}.
# $$ (eq-jump-ratio)
#
# The priors of the shared parameters cancel, as do the equal chances of proposing a jump in each
# direction. No parameter is transformed, so the Jacobian is 1.
#
# GVS uses the same $R$, which is the paper's $A_1 / A_0$. It sweeps at every iteration and then
# picks model 1 with probability $R / (1 + R)$. An iteration of RJMCMC therefore costs about half as
# much, and does about half as much. The two are `gvs.py` and `rjmcmc.py` in
# `retweet_core/selection/`, a few lines each. In both, the sweep includes the joint moves of
# {ref}`ch-appendix_mwg` unless `joint_moves=False`.
#
# ## Tuning it
#
# Neither the pseudoprior nor the prior odds affect the Bayes factor {eq}`eq-15`, but they decide
# whether the chain ever switches. The paper sets the odds by hand. The package takes both from
# short pilot runs:
#
# - A pilot of model 1 gives the pseudoprior: a gamma density with the pilot's mean of $\theta$ and
#   twice its variance, or an exponential density if that is narrower.
# - A pilot of model 0 follows. The odds are set so that the average chance of leaving model 0 in
#   this pilot equals that of leaving model 1 in the first. The chain then divides its time about
#   evenly, which is when {eq}`eq-15` is most precise.
#
# Both are then fixed, and two chains start, one in each model. We run them on the smaller capture.

# %%
capture = datasets.paper_captures()[0]
fits = [support.fit(capture, model, seed=1) for model in rc.model.MODELS]  # For comparison.
visits = support.cached(switching.run)(capture, "rjmcmc", sweeps=20_000, seed=1)
jump = switching.estimate(visits)
jump

# %% tags=["hide-input"]
thetas = visits.draws[:, :, -1]
unit = 10.0 ** np.floor(np.log10(thetas.max() / 3))
theta_label = f"θ ($10^{{{np.log10(unit):.0f}}}$ per second)"

figure, (left, right) = plt.subplots(1, 2, sharey=True, width_ratios=[5, 2])
shown = thetas[0, :400] / unit
left.step(np.arange(len(shown)), shown, where="mid", color=style.LIGHT_GREY, lw=0.7)
for model, rows, marker in (("power_law", shown == 0, "s"), ("hybrid", shown > 0, "o")):
    look = style.MODELS[model] | {"linestyle": "", "marker": marker, "markersize": 2}
    left.plot(np.flatnonzero(rows), shown[rows], **look)
left.set(xlabel="Iteration", ylabel=theta_label, title=style.literal(capture.label))
left.legend(loc="upper left", ncols=2, markerscale=2)

edges = np.linspace(0, thetas.max() / unit, 30)
bars = {"bins": edges, "density": True, "orientation": "horizontal"}
right.hist(thetas[thetas > 0] / unit, **bars, color=style.VERMILION, alpha=0.4, label="RJMCMC")
right.hist(
    fits[1].sample()["theta"] / unit, **bars, histtype="step", color=style.INK, label="Collapsed"
)
grid = np.linspace(0, edges[-1], 200)[1:]
pseudoprior = unit * np.exp(visits.bridge.pseudoprior.log_density(grid * unit))
right.plot(pseudoprior, grid, **style.REFERENCE, label="Pseudoprior")
right.set(xlabel="Density")
right.legend()
support.figure(
    "fig-jump-trace",
    support.md(
        r"Left: the start of one reversible jump chain; $\theta = 0$ is model 0. Right: all draws "
        r"of $\theta$ in model 1, with the collapsed sampler's posterior and the pseudoprior."
    ),
    alt="A trace that jumps between zero and positive values of theta, beside a histogram of the "
    "positive values with two density curves over it.",
)

# %% [markdown]
# The tuning chose log prior odds of {eval}`support.number(visits.bridge.log_prior_odds)` for the
# hybrid. With them the chains spent {eval}`support.percent(visits.models.mean())` of their time there,
# and switched {eval}`f"{jump.switches:,}"` times. In {numref}`fig-jump-trace`, visits to model 1
# should trace out that model's own posterior, and the right panel lets us check it.
#
# ## Four routes to one number
#
# If a share $p$ of the iterations is in model 1, then {eq}`eq-15` is
#
# $$
# \log B_{10} = \log\frac{p}{1 - p} - \log\frac{\pi(M = 1)}{\pi(M = 0)},
# $$ (eq-jump-estimate)
#
# with standard error $s / \{p(1 - p)\}$, where $s$ is that of $p$. Neighbouring iterations are
# correlated, so $s$ comes from averages over batches of them, allowing for the correlation that
# remains between batches. Now we set both chains beside the two estimates that come from the
# collapsed likelihood.

# %%
evidence = support.bayes_factor(capture, seed=1)
options = {"check_priors": False, "seed": 1}
results = {
    "Ratio of evidences": evidence,
    "Savage–Dickey": support.bayes_factor(capture, "savage_dickey", **options),
    "GVS": support.bayes_factor(capture, "gvs", sweeps=20_000, **options),
    "RJMCMC": jump,
}


# %% tags=["hide-input"]
def distance(result):
    """Standard errors from the ratio of evidences."""
    if result is evidence or result.log_b10 is None or evidence.log_b10 is None:
        return None
    return (result.log_b10 - evidence.log_b10) / np.hypot(result.se, evidence.se)


def row(result):
    return {
        "log B₁₀": support.estimate(result.log_b10, result.se),
        "z": distance(result),
        "Switches": result.switches,
        "CPU-seconds": result.cpu_seconds,
    }


routes = pd.DataFrame([row(r) for r in results.values()], index=pd.Index(results, name="Method"))
support.table(
    routes,
    "tab-jump-routes",
    support.md(
        "Four estimates for {name}, with Monte Carlo standard errors. The column z is the distance "
        "from the first, in standard errors of the difference.",
        name=capture.label,
    ),
    formats={"z": "{:z.1f}", "Switches": "{:,.0f}", "CPU-seconds": "{:.1f}"},
)

# %% [markdown]
# In {numref}`tab-jump-routes`, a value of z within about ±2 is what Monte Carlo error alone would
# give. The chains and the collapsed estimates share no likelihood code, so the table checks both.
#
# ## When the chain cannot cross
#
# A jump changes $\theta$ alone, so it succeeds only where the other parameters suit both models.
# If the data have a clear cut-off, the power law must bend its other parameters to imitate it, and
# the two posteriors stop overlapping. No choice of prior odds helps then: odds that ease a birth
# make a death harder. To see it, we simulate retweets of the same originals with a cut-off at a
# twentieth of the window.

# %%
truth = fits[1].means() | {"theta": 20 / capture.duration}
truth["phi"] *= 3  # Makes up for the retweets that the cut-off removes.
cut_off = replace(rc.simulation.simulate_retweets(capture, truth, seed=1), name="cut-off")
stuck = support.bayes_factor(cut_off, "rjmcmc", sweeps=20_000, **options)
cut_fits = [support.fit(cut_off, model, draws=4000, seed=1) for model in rc.model.MODELS]
stuck

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 3.0))
titles = (capture.label, cut_off.label)
for ax, pair, title in zip(axes, (fits, cut_fits), titles, strict=True):
    for fit, marker in zip(pair, "ox", strict=True):
        draws, look = fit.sample(600), style.MODELS[fit.model]
        ax.plot(
            draws["lambda"], draws["psi"], marker, ms=2.5, mew=0.7, alpha=0.6,
            color=look["color"], label=look["label"],
        )  # fmt: skip
    ax.set(xlabel="λ", ylabel="ψ (seconds)", title=style.literal(title))
axes[0].legend(markerscale=2.5)
support.figure(
    "fig-jump-overlap",
    support.md(
        r"Posterior draws of $\lambda$ and $\psi$ under each model. A jump keeps both, so the "
        "chain can switch only where the clouds overlap."
    ),
    alt="Two scatter plots, each with a cloud of draws for each model. In the simulated capture "
    "on the right the two clouds lie apart.",
)

# %% [markdown]
# {numref}`fig-jump-overlap` shows the cause. A chain that never leaves its model still yields a
# share $p$, and so a number, but that number reflects only where it started. The package therefore
# gives none unless the chains switch at least {eval}`switching.MIN_SWITCHES` times, the switches
# are spread through the run, and the chains agree on every parameter. It gives up early if the
# first tenth of a run has no switch. The Savage–Dickey ratio has the same weakness, since it needs
# the posterior to reach $\theta = 0$, and is held to a like rule. The ratio of evidences fits each
# model separately and needs no overlap.
#
# ## What we found

# %% tags=["remove-input"]
scores = routes["z"].iloc[1:].astype(float).abs()
if scores.isna().any():
    names = support.listing(scores.index[scores.isna()])
    agreement = f"{names} could not be compared with the ratio of evidences"
elif scores.max() < 3:
    agreement = "GVS, RJMCMC and Savage–Dickey all agree with the ratio of evidences"
else:
    agreement = (
        f"{scores.idxmax()} is {scores.max():.1f} standard errors from the ratio of evidences"
    )
apart = from_fits(*cut_fits)
outcome = "no estimate" if stuck.log_b10 is None else support.estimate(stuck.log_b10, stuck.se)
support.md(
    r"On {name}, {agreement}, which is $\log B_{10}$ = {value}. On the simulated capture with a "
    "cut-off, RJMCMC made {switches} and gave {outcome}, while the ratio of evidences gave {apart}. "
    "The switching chains are a good independent check where the models are close. The ratio of "
    "evidences does not depend on that, which is why it is the default.",
    name=capture.label,
    agreement=agreement,
    value=support.estimate(evidence.log_b10, evidence.se),
    switches=support.plural(stuck.switches, "switch", "switches"),
    outcome=outcome,
    apart=support.estimate(apart.log_b10, apart.se),
)

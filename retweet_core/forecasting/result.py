"""The result of a forecast."""

from dataclasses import dataclass

import pandas as pd

from .._display import as_html

_ROWS_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast:
    """Each original's predicted retweet count, made by :func:`~retweet_core.forecast`.

    Attributes
    ----------
    table : DataFrame
        A row for each original, in the capture's order: its ``id``, its ``observed`` count, and
        the ``mean``, ``median``, ``lower`` and ``upper`` of its total count at the horizon. The
        last four are missing if the fit did not converge.
    label : str
        The capture whose originals these are.
    model : str
    horizon : float
        Seconds past the window's end.
    level : float
        The probability of each central interval. Counts are whole numbers and both ends are
        included, so an interval holds at least this much.
    converged : bool
        Whether the fit passed its checks.
    warnings : tuple of str
        The fit's, and the forecast's own.
    seed : int
        The seed that gives this forecast again.
    """

    table: pd.DataFrame
    label: str
    model: str
    horizon: float
    level: float
    converged: bool
    warnings: tuple[str, ...]
    seed: int

    def _heading(self) -> list[str]:
        lines = [
            f"Retweet counts of {self.label}, {self.horizon:,.10g} s past the window's end: "
            f"{self.model.replace('_', '-')} model, {100 * self.level:g}% intervals"
        ]
        if not self.converged:
            return [*lines, "NOT CONVERGED: there is no forecast."]
        observed, expected = self.table[["observed", "mean"]].sum()
        lines.append(f"{observed:,.0f} retweets so far, and {expected - observed:,.0f} expected.")
        if len(self.table) > _ROWS_SHOWN:
            lines.append(f"The {_ROWS_SHOWN} of {len(self.table):,} originals that gain most:")
        return lines

    def _shown(self) -> pd.DataFrame:
        if not self.converged:
            return self.table[["id", "observed"]].nlargest(_ROWS_SHOWN, "observed")
        growth = self.table["mean"] - self.table["observed"]
        return self.table.loc[growth.nlargest(_ROWS_SHOWN).index]

    def __str__(self) -> str:
        table = self._shown().to_string(index=False, float_format="{:,.1f}".format)
        return "\n".join([*self._heading(), "", table])

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        options = {"index": False, "float_format": "{:,.1f}".format}
        return as_html(self._heading(), self._shown(), self.warnings, **options)

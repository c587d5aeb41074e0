"""The assumptions and warnings of a computation, kept so that its output can show them."""

import logging
from dataclasses import dataclass, field

log = logging.getLogger("fjordlice")


@dataclass
class Notes:
    """Collects what a computation assumed and what it warns of, each text once.

    Both are also logged to the ``fjordlice`` logger, so nothing is lost when a caller passes none.

    Parameters
    ----------
    assumptions, warnings : list of str
        The texts so far, in their order.

    Examples
    --------
    >>> notes = Notes()
    >>> notes.assume("Week 53 counts as a full week.")
    >>> notes.assumptions
    ['Week 53 counts as a full week.']
    """

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, text: str) -> None:
        """Record how a gap in the data or in a published model was filled.

        Parameters
        ----------
        text : str
            One or more whole sentences.
        """
        if text not in self.assumptions:
            self.assumptions.append(text)
            self._log(logging.INFO, text)

    def warn(self, text: str) -> None:
        """Record something that the user should look at before quoting the result.

        Parameters
        ----------
        text : str
            One or more whole sentences.
        """
        if text not in self.warnings:
            self.warnings.append(text)
            self._log(logging.WARNING, text)

    def _log(self, level: int, text: str) -> None:
        log.log(level, text)

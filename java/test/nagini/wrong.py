"""Nagini finds the mistake in this, although a refutation that succeeds comes first."""

from nagini_contracts.contracts import Refute, Requires


def share(total: int, heads: int) -> int:
    Requires(heads > 0)
    return total // heads


def share_among_guests(total: int, guests: int) -> int:
    Requires(guests >= 0)
    Refute(guests == 0)
    if total > 100:
        return share(total, guests)
    return 0

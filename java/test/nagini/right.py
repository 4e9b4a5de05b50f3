"""An account that cannot be overdrawn. Nagini verifies this."""

from nagini_contracts.contracts import (
    Acc,
    Ensures,
    Invariant,
    Old,
    Refute,
    Requires,
    Result,
)


class Account:
    def __init__(self) -> None:
        self.balance = 0
        Ensures(Acc(self.balance) and self.balance == 0)

    def withdraw(self, amount: int) -> None:
        Requires(Acc(self.balance) and 0 <= amount and amount <= self.balance)
        Ensures(Acc(self.balance) and self.balance == Old(self.balance) - amount)
        self.balance -= amount


def drain(account: Account) -> int:
    Requires(Acc(account.balance) and account.balance >= 0)
    Ensures(Acc(account.balance) and account.balance == 0)
    Ensures(Result() == Old(account.balance))
    taken = 0
    while account.balance > 0:
        Invariant(Acc(account.balance) and account.balance >= 0)
        Invariant(taken + account.balance == Old(account.balance))
        account.withdraw(1)
        taken += 1
    Refute(taken == 0)
    return taken

"""Amounts of money in a currency's minor unit: cents, whole yen, thousandths of a dinar."""

from decimal import ROUND_HALF_UP, Decimal
from functools import cache

USUAL_DECIMALS = 2


@cache
def currencies() -> dict[str, int]:
    """The decimals of each ISO 4217 code."""
    from iso4217 import Currency  # parses the whole standard, so only on demand

    return {
        currency.code: USUAL_DECIMALS if currency.exponent is None else currency.exponent
        for currency in Currency
        if currency.code
    }


def decimals(currency: str) -> int:
    return currencies().get(currency, USUAL_DECIMALS)


def to_minor(amount: float, currency: str) -> int:
    """Halves round up, as on an invoice. Fifteen digits drop the noise that makes 1.005 a little less."""
    return int(Decimal(f"{amount:.15g}").scaleb(decimals(currency)).to_integral_value(ROUND_HALF_UP))


def from_minor(minor: int, currency: str) -> float:
    return float(Decimal(minor).scaleb(-decimals(currency)))


def round_money(amount: float, currency: str) -> float:
    return from_minor(to_minor(amount, currency), currency)


def format_money(amount: float, currency: str) -> str:
    """Such as 1,234.50 EUR."""
    return f"{round_money(amount, currency):,.{decimals(currency)}f} {currency}".rstrip()

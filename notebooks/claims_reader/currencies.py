"""The signs and codes of currencies, in lower case with no accents."""

import re
from collections.abc import Collection

# Each sign, and the codes that it may stand for. A list is safer than any three letters: "5 mio" is not 5.
SIGNS = {
    "€": "eur",
    "£": "gbp egp",
    "$": "usd cad aud nzd hkd sgd twd mxn brl ars clp cop uyu",
    "¥": "jpy cny",
    "kr": "dkk sek nok isk",
    "fr": "chf",
    "cfa": "xof xaf",
    "zł": "pln",
    "kc": "czk",
    "ft": "huf",
    "lei": "ron",
    "₹": "inr",
    "rs": "inr pkr lkr",
    "₩": "krw",
    "₺": "try",
    "₽": "rub",
    "₴": "uah",
    "₪": "ils",
    "₦": "ngn",
    "₱": "php",
    "฿": "thb",
    "₫": "vnd",
    "rm": "myr",
    "rp": "idr",
}
OTHER_CODES = "aed bdt bgn dem dzd frf ghs hrk kes kwd kzt mad pen qar rsd sar tnd zar"
SPELLINGS = {"euro": "eur", "euros": "eur", "rmb": "cny", "sfr": "chf", "dkr": "dkk", "fcfa": "cfa"}
SPELLINGS |= {"us$": "usd", "$us": "usd", "c$": "cad", "ca$": "cad", "can$": "cad", "$ca": "cad"}
SPELLINGS |= {"a$": "aud", "au$": "aud", "nz$": "nzd", "hk$": "hkd", "s$": "sgd", "nt$": "twd"}
SPELLINGS |= {"mx$": "mxn", "r$": "brl", "cn¥": "cny", "jp¥": "jpy", "元": "cny", "円": "jpy"}
SPELLINGS |= {f"{sign}.": sign for sign in ("kr", "fr", "rs")}


def as_word(name: str) -> str:
    """A pattern that does not match inside a longer word."""
    before, after = ("a" <= letter <= "z" for letter in (name[0], name[-1]))
    return "(?<![a-z])" * before + re.escape(name) + "(?![a-z])" * after


NAMES = {*SIGNS, *SPELLINGS, *" ".join([*SIGNS.values(), OTHER_CODES]).split()}
STARTS = "".join(sorted({name[0] for name in NAMES}))  # so that a digit is passed over at once
CURRENCY = re.compile(
    f"(?=[{STARTS}])(?:{'|'.join(as_word(name) for name in sorted(NAMES, key=lambda x: (-len(x), x)))})"
)


def currency(written: str) -> str:
    """A code, or a sign that several codes share."""
    return SPELLINGS.get(written, written)


def several(currencies: Collection[str]) -> bool:
    """Is there no one currency for which all these codes and signs may stand?"""
    meanings = [set(SIGNS.get(name, name).split()) for name in currencies]
    return bool(meanings) and not set.intersection(*meanings)

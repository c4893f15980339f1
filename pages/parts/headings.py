"""Column names are for code. This is what the screen says instead, and with how many decimals."""

import pandas as pd

from engine.case.case import Case
from engine.case.labels import short_labels
from engine.case.schema import NOUNS

SCIENTIFIC = -1
HEADINGS: dict[str, tuple[str, int | None]] = {
    "bus": ("Bus", None),
    "on": ("On", None),
    "reason": ("Why", None),
    "p_mw": ("P (MW)", 2),
    "q_mvar": ("Q (MVAr)", 2),
    "cost": ("Cost ($/h)", 0),
    "marginal_cost": ("Marginal cost ($/MWh)", 2),
    "vm_pu": ("Voltage (pu)", 4),
    "va_deg": ("Angle (°)", 2),
    "load_mw": ("Load (MW)", 2),
    "load_mvar": ("Load (MVAr)", 2),
    "shed_mw": ("Shed (MW)", 2),
    "price": ("Price ($/MWh)", 2),
    "price_q": ("Reactive price ($/MVArh)", 2),
    "price_energy": ("Energy ($/MWh)", 2),
    "price_losses": ("Losses ($/MWh)", 2),
    "price_congestion": ("Congestion ($/MWh)", 2),
    "price_voltage": ("Voltage ($/MWh)", 2),
    "from_bus": ("From", None),
    "to_bus": ("To", None),
    "p_from_mw": ("P at from end (MW)", 2),
    "q_from_mvar": ("Q at from end (MVAr)", 2),
    "p_to_mw": ("P at to end (MW)", 2),
    "q_to_mvar": ("Q at to end (MVAr)", 2),
    "loading_pct": ("Loading (%)", 1),
    "text": ("Limit", None),
    "step": ("Eased by", None),
    "saving": ("Saving ($/h)", 2),
    "revenue": ("Revenue ($/h)", 0),
    "profit": ("Profit ($/h)", 0),
    "payment": ("Payment ($/h)", 0),
    "mode": ("Mode", None),
    "label": ("Outage", None),
    "status": ("Status", None),
    "message": ("Message", None),
    "losses_mw": ("Losses (MW)", 2),
    "price_min": ("Lowest price ($/MWh)", 2),
    "price_max": ("Highest price ($/MWh)", 2),
    "vm_min_pu": ("Lowest voltage (pu)", 4),
    "starts_to_bind": ("Starts to bind", None),
    "overloads": ("Overloads", 0),
    "voltage_violations": ("Voltage violations", 0),
    "before": ("Before any redispatch", None),
    "largest_error": ("Largest error over the range", SCIENTIFIC),
    "error": ("Error at the solution", SCIENTIFIC),
    "residual_mw": ("Residual (MW)", SCIENTIFIC),
}


def heading(name: str) -> str:
    return HEADINGS.get(name, (name,))[0]


def titled(rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, int]]:
    """The table under its headings, and the decimals of each column that has a set number."""
    digits = {heading(name): n for name in rows.columns if (n := HEADINGS.get(name, ("", None))[1]) is not None}
    rows = rows.rename(columns=heading)
    return rows.astype({name: float for name in digits if rows.dtypes[name].kind != "f"}), digits


def labelled(case: Case, table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """With the elements' labels in front, and without the columns that the mode leaves empty."""
    rows = rows.dropna(axis="columns", how="all")
    rows.insert(0, NOUNS[table].capitalize(), rows.index.map(short_labels(case)[table]))
    return rows

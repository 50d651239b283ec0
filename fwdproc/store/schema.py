"""The store's tables, and the migrations that bring an older store up to date."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from duckdb import BinderException, CatalogException, DuckDBPyConnection

from fwdproc.config import Kind

_SERIES_IN_1 = ("futures", "spot", "demand", "forecast", "trades")
_ADDED_IN_2 = """
    CREATE {temp} TABLE withdrawals (
        load_id INTEGER NOT NULL, only_deleted BOOLEAN NOT NULL, withdrawn_at TIMESTAMP NOT NULL,
        undone_at TIMESTAMP
    );
    CREATE {temp} TABLE disputes (
        load_id INTEGER NOT NULL, rival_id INTEGER NOT NULL, owner VARCHAR NOT NULL,
        first_day DATE NOT NULL, last_day DATE NOT NULL, count INTEGER NOT NULL,
        is_systematic BOOLEAN NOT NULL, cause VARCHAR NOT NULL
    );
"""
# Columns with the value that a row of version 1 has in them.
_OF_WITHDRAWALS = {"dropped_by": ("INTEGER", "NULL"), "is_deleted": ("BOOLEAN", "false")}
_OF_CONTRACTS = {
    "delivery_start": ("DATE", "NULL"),
    "delivery_end": ("DATE", "NULL"),
    "profile": ("VARCHAR", "NULL"),
}
_COLUMNS_IN_2 = dict.fromkeys(_SERIES_IN_1, _OF_WITHDRAWALS) | {
    "futures": _OF_WITHDRAWALS | _OF_CONTRACTS | dict.fromkeys(("bid", "ask"), ("DOUBLE", "NULL")),
    "trades": _OF_WITHDRAWALS
    | _OF_CONTRACTS
    | dict.fromkeys(("per", "pricing"), ("VARCHAR", "NULL")),
    "recommendations": {"is_indicative": ("BOOLEAN", "false")},
}

_ADDED_IN_3 = "".join(
    f"""CREATE {{temp}} TABLE {table} (
        {columns}, unit VARCHAR NOT NULL, known_from DATE NOT NULL, load_id INTEGER NOT NULL,
        retired_by INTEGER, dropped_by INTEGER, is_deleted BOOLEAN DEFAULT false,
        in_use BOOLEAN DEFAULT true
    );"""
    for table, columns in {
        "imbalance": """market VARCHAR NOT NULL, flow_date DATE NOT NULL, price DOUBLE,
            buy_price DOUBLE, sell_price DOUBLE""",
        "weather": """portfolio VARCHAR NOT NULL, flow_date DATE NOT NULL,
            temperature DOUBLE NOT NULL""",
        "weather_forecast": """portfolio VARCHAR NOT NULL, issue_date DATE NOT NULL,
            flow_date DATE NOT NULL, temperature DOUBLE NOT NULL""",
        "inventory": """portfolio VARCHAR NOT NULL, flow_date DATE NOT NULL,
            quantity DOUBLE NOT NULL""",
    }.items()
)
_COLUMNS_IN_3 = {
    **{table: {"hours": ("DOUBLE[]", "NULL")} for table in ("spot", "demand", "forecast")},
    "trades": {"counterparty": ("VARCHAR", "NULL")},
    "runs": {"morning": ("BOOLEAN", "false")},
}

# Rows are only ever added to these: a correction or a cancellation is a deal's next version.
_ADDED_IN_4 = """
    CREATE {temp} TABLE recorded_deals (
        number INTEGER NOT NULL, version INTEGER NOT NULL, recorded_at TIMESTAMP NOT NULL,
        portfolio VARCHAR NOT NULL, stated_quantity VARCHAR NOT NULL,
        is_cancelled BOOLEAN NOT NULL, form_key VARCHAR, trade_date DATE NOT NULL,
        delivery_start DATE NOT NULL, delivery_end DATE NOT NULL, profile VARCHAR NOT NULL,
        quantity DOUBLE NOT NULL, price DOUBLE NOT NULL, unit VARCHAR NOT NULL, per VARCHAR,
        is_indexed BOOLEAN NOT NULL, counterparty VARCHAR NOT NULL
    );
    CREATE {temp} TABLE deal_rulings (
        ruling_id INTEGER NOT NULL, ruled_at TIMESTAMP NOT NULL, is_same BOOLEAN NOT NULL,
        numbers INTEGER[] NOT NULL, versions INTEGER[] NOT NULL, row_keys VARCHAR[] NOT NULL
    );
"""

_Columns = Mapping[str, Mapping[str, tuple[str, str]]]


def _adding(columns: _Columns) -> str:
    return "".join(
        f"ALTER TABLE {table} ADD COLUMN {name} {type_} DEFAULT {value};"
        for table, added in columns.items()
        for name, (type_, value) in added.items()
    )


def _showing(*versions: _Columns) -> str:
    """Views that have the columns which these versions added."""
    shown: dict[str, str] = defaultdict(str)
    for columns in versions:
        for table, added in columns.items():
            shown[table] += "".join(f", ({v})::{t} AS {name}" for name, (t, v) in added.items())
    return "".join(
        f"CREATE TEMP VIEW {table} AS SELECT *{more} FROM {{store}}.main.{table};"
        for table, more in shown.items()
    )


# Entry n takes a store from version n to n + 1. A released entry is never edited: add another.
MIGRATIONS = (
    """
    CREATE TABLE schema_version (version INTEGER NOT NULL);
    INSERT INTO schema_version VALUES (0);

    CREATE TABLE loads (
        load_id INTEGER NOT NULL, loaded_at TIMESTAMP NOT NULL, kind VARCHAR NOT NULL,
        location VARCHAR NOT NULL, reading VARCHAR NOT NULL, checksum VARCHAR NOT NULL,
        outdated BOOLEAN NOT NULL, validator VARCHAR
    );
    CREATE TABLE remarks (
        load_id INTEGER NOT NULL, owner VARCHAR, day DATE, is_doubt BOOLEAN NOT NULL,
        text VARCHAR NOT NULL
    );
    CREATE TABLE futures (
        market VARCHAR NOT NULL, trade_date DATE NOT NULL, delivery_month DATE NOT NULL,
        price DOUBLE NOT NULL, unit VARCHAR NOT NULL, known_from DATE NOT NULL,
        load_id INTEGER NOT NULL, retired_by INTEGER
    );
    CREATE TABLE spot (
        market VARCHAR NOT NULL, flow_date DATE NOT NULL,
        price DOUBLE NOT NULL, unit VARCHAR NOT NULL, known_from DATE NOT NULL,
        load_id INTEGER NOT NULL, retired_by INTEGER
    );
    CREATE TABLE demand (
        portfolio VARCHAR NOT NULL, flow_date DATE NOT NULL,
        quantity DOUBLE NOT NULL, unit VARCHAR NOT NULL, known_from DATE NOT NULL,
        load_id INTEGER NOT NULL, retired_by INTEGER
    );
    CREATE TABLE forecast (
        portfolio VARCHAR NOT NULL, issue_date DATE NOT NULL, flow_date DATE, delivery_month DATE,
        quantity DOUBLE NOT NULL, unit VARCHAR NOT NULL, known_from DATE NOT NULL,
        load_id INTEGER NOT NULL, retired_by INTEGER
    );
    CREATE TABLE trades (
        portfolio VARCHAR NOT NULL, trade_date DATE NOT NULL, delivery_month DATE NOT NULL,
        quantity DOUBLE NOT NULL, price DOUBLE NOT NULL, occurrence INTEGER NOT NULL,
        unit VARCHAR NOT NULL, known_from DATE NOT NULL,
        load_id INTEGER NOT NULL, retired_by INTEGER
    );

    CREATE TABLE runs (
        run_id INTEGER NOT NULL, as_of DATE NOT NULL, slot TIMESTAMP,
        started_at TIMESTAMP NOT NULL, finished_at TIMESTAMP, faults VARCHAR[]
    );
    CREATE TABLE advice (
        run_id INTEGER NOT NULL, as_of DATE NOT NULL, portfolio VARCHAR NOT NULL,
        document VARCHAR NOT NULL
    );
    CREATE TABLE recommendations (
        run_id INTEGER NOT NULL, as_of DATE NOT NULL, portfolio VARCHAR NOT NULL,
        delivery_month DATE NOT NULL, decision_date DATE NOT NULL, model VARCHAR NOT NULL,
        action VARCHAR NOT NULL, trade_quantity DOUBLE NOT NULL, held_quantity DOUBLE NOT NULL,
        optimal_quantity DOUBLE NOT NULL, demand_forecast DOUBLE NOT NULL,
        forward_price DOUBLE NOT NULL, option_value DOUBLE NOT NULL,
        benefit_of_optimization DOUBLE NOT NULL, unit VARCHAR NOT NULL, currency VARCHAR NOT NULL
    );
    CREATE TABLE outbox (
        message_key VARCHAR NOT NULL, recipient VARCHAR NOT NULL, as_of DATE NOT NULL,
        subject VARCHAR NOT NULL, message BLOB, queued_at TIMESTAMP NOT NULL,
        state VARCHAR NOT NULL, attempts INTEGER NOT NULL, last_attempt_at TIMESTAMP,
        last_error VARCHAR
    );
    """,
    _ADDED_IN_2.format(temp="")
    + """ALTER TABLE futures ALTER delivery_month DROP NOT NULL;
         ALTER TABLE trades ALTER delivery_month DROP NOT NULL;"""
    + "".join(
        f"ALTER TABLE {table} ADD COLUMN {name} {type_} DEFAULT {value};"
        for table, columns in _COLUMNS_IN_2.items()
        for name, (type_, value) in columns.items()
    )
    + "".join(
        f"""ALTER TABLE {table} ADD COLUMN in_use BOOLEAN DEFAULT true;
            UPDATE {table} SET in_use = false WHERE retired_by IS NOT NULL;"""
        for table in _SERIES_IN_1
    ),
    _ADDED_IN_3.format(temp="") + _adding(_COLUMNS_IN_3),
    _ADDED_IN_4.format(temp=""),
)
VERSION = len(MIGRATIONS)

# What makes a store of an older version read like a current one, without writing to it.
DISGUISES = {
    1: (_ADDED_IN_2 + _ADDED_IN_3 + _ADDED_IN_4).format(temp="TEMP")
    + _showing(
        _COLUMNS_IN_2,
        {table: {"in_use": ("BOOLEAN", "retired_by IS NULL")} for table in _SERIES_IN_1},
        _COLUMNS_IN_3,
    ),
    2: (_ADDED_IN_3 + _ADDED_IN_4).format(temp="TEMP") + _showing(_COLUMNS_IN_3),
    3: _ADDED_IN_4.format(temp="TEMP"),
}


@dataclass(frozen=True)
class Series:
    """The shape of one kind of data. Its table has the kind's name.

    Every row also has its `unit`, the day it is `known_from`, the `load_id` that brought it and,
    once corrected or removed, the load it was `retired_by`. A row that is kept although its file
    no longer has it is `dropped_by` a load, and `is_deleted` unless it left a rolling window.
    Readers go by `in_use`, which also allows for withdrawals. No row is ever erased.
    """

    owner: str
    keys: tuple[str, ...]
    values: tuple[str, ...]
    has_hours: bool = False
    """Whether a row may also list its day's `hours`, in the order in which they pass."""
    labels: tuple[str, ...] = ()
    """Kept with a row, and never compared: they do not make it another, nor correct it."""

    @property
    def figures(self) -> tuple[str, ...]:
        return (*self.values, "hours") if self.has_hours else self.values

    @property
    def identity(self) -> tuple[str, ...]:
        return (self.owner, *self.keys)


CONTRACT = ("delivery_month", "delivery_start", "delivery_end", "profile")
"""One month of base has the first of these alone. Every other contract has the other three."""

SERIES: Mapping[Kind, Series] = {
    "futures": Series("market", ("trade_date", *CONTRACT), ("price", "bid", "ask")),
    "spot": Series("market", ("flow_date",), ("price",), has_hours=True),
    "demand": Series("portfolio", ("flow_date",), ("quantity",), has_hours=True),
    "forecast": Series(
        "portfolio", ("issue_date", "flow_date", "delivery_month"), ("quantity",), has_hours=True
    ),
    # A trade has no key but itself; `occurrence` tells apart equal trades in one file.
    # `quantity` is its total, which is the same `per` hour, day or month unless it is for one month
    # of base. Where `pricing` is "index", `price` is what is paid on top of the index.
    "trades": Series(
        "portfolio",
        ("trade_date", *CONTRACT, "per", "quantity", "pricing", "price", "occurrence"),
        (),
        labels=("counterparty",),
    ),
    "imbalance": Series("market", ("flow_date",), ("price", "buy_price", "sell_price")),
    "weather": Series("portfolio", ("flow_date",), ("temperature",)),
    "weather_forecast": Series("portfolio", ("issue_date", "flow_date"), ("temperature",)),
    "inventory": Series("portfolio", ("flow_date",), ("quantity",)),
}


def frame_type(column: str) -> str:
    """The type that a column of a series has in a frame, even where it is empty."""
    if column in ("profile", "per", "pricing", "counterparty"):
        return "str"
    is_number = column.endswith("price") or column in ("bid", "ask", "quantity", "temperature")
    return "f8" if is_number else "M8[s]"


def same_contract(one: str, other: str) -> str:
    """An SQL condition on two relations."""
    return " AND ".join(f"{one}.{name} IS NOT DISTINCT FROM {other}.{name}" for name in CONTRACT)


def version_of(db: DuckDBPyConnection) -> int | None:
    """0 for an empty database, None for one that belongs to another program."""
    try:  # Ten times as quick as listing the tables, and every command does it.
        query = "SELECT version FROM schema_version WHERE NOT EXISTS (FROM loads LIMIT 0)"
        version: int = db.execute(query).fetchall()[0][0]
    except (CatalogException, BinderException):
        return None if db.execute("SHOW TABLES").fetchall() else 0
    return version


def disguise(db: DuckDBPyConnection, version: int) -> None:
    db.execute(DISGUISES[version].format(store=name_of(db)))


def name_of(db: DuckDBPyConnection) -> str:
    """As it is written in SQL."""
    return identifier(db.execute("SELECT current_database()").fetchall()[0][0])


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def migrate(db: DuckDBPyConnection, version: int) -> None:
    for reached, statements in enumerate(MIGRATIONS[version:], start=version + 1):
        db.execute(f"BEGIN; {statements}; UPDATE schema_version SET version = {reached}; COMMIT")
    db.execute("CHECKPOINT")

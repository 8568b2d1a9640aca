"""Reads an export of several sites as one network: the connector reads each site, and their drafts are joined."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from lotwise.connectors.draft import Draft, ParsedSheets
from lotwise.connectors.sites import SHIFT_COLUMNS, place_at_site
from lotwise.errors import LotwiseError
from lotwise.notices import merged, option
from lotwise.plant.entities import ENTITIES
from lotwise.plant.model import PLANT_CALENDAR, Sale
from lotwise.plant.sites import AT, at_site, name_of, site_of
from lotwise.tabular.findings import Findings
from lotwise.tabular.table import Row, grouped


def read_network(draft: Draft, sites: Sequence[str], read: Callable[[Draft], None]) -> None:
    """Fill the draft anew with all the sites. The one with most made items gives the settings and the calendar."""
    earlier: defaultdict[str | None, list[Sale]] = defaultdict(list)
    for sale in draft.earlier_sales:
        earlier[site_of(sale.item)].append(sale._replace(item=name_of(sale.item)))
    parts = []
    parsed: ParsedSheets = {}
    for site in sites:
        part = Draft(draft.notation, site, adds_to_history=draft.adds_to_history)
        part.network = tuple(sites)
        part.parsed = parsed
        part.is_pulled = draft.is_pulled
        part.earlier_sales = earlier[site]
        part.earlier_network_sales = draft.earlier_sales
        part.facts = {fact[1:] for fact in draft.facts if fact[0] == AT + site}
        read(part)
        parts.append(part)
    draft.start_over()
    parts.sort(key=lambda part: -sum(row.values.get("source") == "make" for row in part.rows["items"]))
    stocked = [part for part in parts if part.rows["items"]]
    draft.has_sites = len(stocked) > 1
    draft.has_order_dates = all(part.has_order_dates for part in parts)
    draft.is_order_book = any(part.is_order_book for part in parts)
    for part in parts:
        _join_findings(draft.findings, part.findings)
        draft.facts |= {(f"{AT}{part.site}", *fact) for fact in part.facts}
    draft.findings.notes = merged(draft.findings.notes)
    draft.findings.left_out = merged(draft.findings.left_out)
    for part in stocked:
        _join_settings(draft, part, str(stocked[0].site))
        _join_rows(draft, part, part.site if draft.has_sites else None)
    _buy_what_no_site_has(draft)
    if draft.has_sites:
        names = [str(part.site) for part in stocked]
        draft.note("network_imported", f"The sites {', '.join(names)} are imported as one network.", sites=names)


def _join_findings(whole: Findings, part: Findings) -> None:
    whole.sources += part.sources
    whole.faults += part.faults
    whole.notes += part.notes
    whole.left_out += part.left_out
    whole.incomplete |= part.incomplete
    whole.sheets_read |= part.sheets_read


def _join_settings(draft: Draft, part: Draft, main_site: str) -> None:
    known = {row.values.get("setting"): row.values.get("value") for row in draft.rows["settings"]}
    for row in part.rows["settings"]:
        name = row.values.get("setting")
        if name not in known:
            draft.rows["settings"].append(row)
        elif (value := row.values.get("value")) != known[name]:
            differs = f"The {name} of {part.site} is {value}, and that of {main_site} is {known[name]}"
            if name == "currency":
                raise LotwiseError(f"{differs}. Currencies are not converted, so import each with {option('site')}.")
            message = f"{differs}. The network has the latter."
            draft.note("site_setting_differs", message, "assumption", setting=name, site=part.site)


def _join_rows(draft: Draft, part: Draft, site: str | None) -> None:
    _join_calendars(draft, part, site)
    for name, entity in ENTITIES.items():
        for row in part.rows[name] if entity.code_columns else ():
            place_at_site(name, row, site)
            draft.rows[name].append(row)
    draft.links |= {at_site(code, site): link for code, link in part.links.items()}
    draft.purchases += part.purchases
    draft.production_orders += part.production_orders


def _join_calendars(draft: Draft, part: Draft, site: str | None) -> None:
    """Add the site's calendars. One whose name another site uses for other shifts gets the site into its name."""

    def shifts(rows: list[Row]) -> list[list[object]]:
        return [list(map(row.values.get, SHIFT_COLUMNS)) for row in rows]

    known = grouped(draft.rows["calendars"], "calendar")
    for name, rows in grouped(part.rows["calendars"], "calendar").items():
        if name in known and shifts(rows) == shifts(known[name]):
            continue
        if name in known:
            users = (row for row in part.rows["work_centers"] if row.values.get("calendar", PLANT_CALENDAR) == name)
            for row in (*rows, *users):
                row.values["calendar"] = f"{name} of {site}"
        draft.rows["calendars"] += rows


def _buy_what_no_site_has(draft: Draft) -> None:
    items = [row.values for row in draft.rows["items"] if "item" in row.values]
    stocked = {values["item"] for values in items if values.get("source") not in ("phantom", "bulk")}
    transfers = (values for values in items if values.get("source") == "transfer")
    lacking = [each for each in transfers if at_site(name_of(each["item"]), each.get("from_site")) not in stocked]
    for values in lacking:
        values["source"] = "buy"
        values.pop("from_site", None)
    what = "The site that should send these does not plan them, so they count as bought"
    draft.assume("transfer_without_origin", what, [values["item"] for values in lacking])

"""Tells which company and warehouses are the plant: a whole company, or one warehouse with those below it."""

from collections.abc import Iterator, Mapping

from lotwise.connectors.draft import Remarks
from lotwise.connectors.erpnext.documents import Document
from lotwise.errors import LotwiseError
from lotwise.text import some_of


class Site:
    """The plant's `company`, and its `warehouse` if the import asks for one. Either may be None."""

    def __init__(self, remarks: Remarks, documents: Mapping[str, list[Document]]) -> None:
        self.warehouses = {each.name: each.values for each in documents.get("Warehouse", [])}
        others = [each for name, found in documents.items() if name != "Warehouse" for each in found]
        facts = remarks.draft.facts  # A later pull may bring no document of a company.
        facts |= {("company", str(company)) for company in _companies(others)}
        companies = {fact[1] for fact in facts if fact[0] == "company"} or _companies(documents.get("Warehouse", []))
        uses = {(place, each.values.get("company")) for each in others for place in _warehouses_in(each)}
        places = {place for place, _ in uses}.union(self.warehouses, *map(self.groups_above, self.warehouses))
        asked = remarks.draft.site
        self.warehouse = None
        if asked and asked.casefold() not in map(str.casefold, companies):
            self.warehouse = _named(asked, places, companies)
        if self.warehouse:
            owners = {company for place, company in uses if company and _suffix(place) == _suffix(self.warehouse)}
            self.company = self.warehouses.get(self.warehouse, {}).get("company") or min(owners, default=None)
        else:
            self.company = remarks.choose_site(asked, companies, "The export", "companies") if companies else None
        self._suffixes = set()  # ERPNext ends a warehouse's name with its company's abbreviation.
        if self.company:
            initials = "".join(word[0] for word in self.company.split()).upper()
            used = {_suffix(place) for place, company in uses if company == self.company}
            self._suffixes = (used or {initials} & set(map(_suffix, places))) - {""}
        is_unclear = len(companies) > 1 and not (self.warehouse or self.warehouses or self._suffixes)
        if is_unclear and len({_suffix(place) for place, company in uses if not company} - {""}) > 1:
            raise LotwiseError(
                f"The export does not show which warehouses are those of {self.company}. Export Warehouse too."
            )
        self.is_one_of_several = bool(self.warehouse) and any(self.is_elsewhere(place) for place, _ in uses)

    def is_other_company(self, company: str | None) -> bool:
        return bool(company and self.company and company != self.company)

    def is_elsewhere(self, place: str | None) -> bool:
        """Return whether the warehouse is known not to be the plant's."""
        if not place:
            return False
        if self.warehouse:
            return self.warehouse not in (place, *self.groups_above(place))
        if place in self.warehouses:
            return self.is_other_company(self.warehouses[place].get("company"))
        return bool(self._suffixes) and _suffix(place) not in ("", *self._suffixes)

    def groups_above(self, place: str) -> list[str]:
        above: list[str] = []
        while (parent := self.warehouses.get(place, {}).get("parent_warehouse")) and parent not in above:
            above.append(place := parent)
        return above


def _named(asked: str, places: set[str], companies: set[str]) -> str | None:
    """Return the warehouse of this name, which may lack its company's abbreviation."""
    found = [place for place in places if asked.casefold() == place.casefold()]
    found = found or [place for place in places if asked.casefold() == place.rpartition(" - ")[0].casefold()]
    if len(found) != 1 and places:
        known = some_of(sorted(found) or [*sorted(companies), *sorted(places)], 20)
        raise LotwiseError(f"{asked!r} is not the name of one company or warehouse. The export has {known}.")
    return found[0] if found else None


def _companies(documents: list[Document]) -> set[str]:
    return {each.values["company"] for each in documents if "company" in each.values}


def _warehouses_in(document: Document) -> Iterator[str]:
    lines = (line for table in document.values.values() if isinstance(table, list) for line in table)
    for row in (document, *lines):
        yield from (value for field, value in row.values.items() if field.endswith("warehouse"))


def _suffix(place: str) -> str:
    return place.rpartition(" - ")[2] if " - " in place else ""

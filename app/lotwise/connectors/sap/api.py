"""Reads and writes MARC's planning fields in a running S/4HANA, by A_ProductSupplyPlanning in API_PRODUCT_SRV."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lotwise.connectors.api.base import Access, Call, Current, ErpApi, Lack
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.http import Http, RefusedError
from lotwise.connectors.sap.gateway import Gateway, NoSuchEntityError, ServiceError, entity_at, literal
from lotwise.connectors.sap.lots import LOT_LIMITS
from lotwise.notices import option
from lotwise.plant.links import Raw, Record
from lotwise.tabular.spelling import spell

_SERVICE = "API_PRODUCT_SRV"
_ENTITY_SET = "A_ProductSupplyPlanning"


class _Property(NamedTuple):
    """What the service calls a field of MARC. A code has no `decimals`."""

    name: str
    decimals: int | None


_PROPERTIES = {
    "DISLS": _Property("LotSizingProcedure", None),
    "BSTFE": _Property("FixedLotSizeQuantity", 3),
    "BSTMI": _Property("MinimumLotSizeQuantity", 3),
    "BSTMA": _Property("MaximumLotSizeQuantity", 3),
    "BSTRF": _Property("LotSizeRoundingQuantity", 3),
    "EISBE": _Property("SafetyStockQuantity", 3),
    "MINBE": _Property("ReorderThresholdQuantity", 3),
    "MABST": _Property("MaximumStockQuantity", 3),
    "SHZET": _Property("SafetyDuration", 0),
    "PLIFZ": _Property("PlannedDeliveryDurationInDays", 0),
    "DZEIT": _Property("InHouseProductionTime", 0),
}


class SapApi(ErpApi):
    needs = ("user",)
    can_pull = False

    def __init__(self, endpoint: Endpoint, http: Http) -> None:
        super().__init__(endpoint, http)
        self._gateway = Gateway(endpoint, http, _SERVICE)

    def test(self) -> Access:
        """Read one material. Only a write would show whether the user may write, and the service tells no release."""
        try:
            entity = self.http.retried(lambda: self._any_material(self.endpoint.site))
        except ServiceError as error:
            return Access(None, [error.lack])
        except RefusedError as error:
            return Access(None, [Lack("right", _ENTITY_SET, "push", str(error))])
        missing = {field: name for field, (name, _) in _PROPERTIES.items() if name not in entity}
        return Access(None, [Lack("module", name, "push", _no_property(field)) for field, name in missing.items()])

    def read(self, record: Record) -> Current | None:
        try:
            entity, etag = self._gateway.get(self._path(record))
        except NoSuchEntityError:
            self._any_material(self._plant(record))  # A plant that the user may not see is not found either.
            return None
        return Current({field: self._value(entity, field) for field in record.values}, etag)

    def call_to_write(self, record: Record, values: Mapping[str, Raw], current: Current) -> Call:
        new_limits = [name for name in LOT_LIMITS if current.values.get(name) and not record.values.get(name)]
        if new_limits and values.get("DISLS") == "FX" != current.values["DISLS"]:
            raise RefusedError(f"Someone has set {', '.join(new_limits)}, which a change of DISLS to FX may clear.")
        body = {_property(field).name: _text(field, value) for field, value in values.items()}
        return Call("PATCH", self._path(record), body, {"If-Match": current.version} if current.version else {})

    def send(self, call: Call) -> None:
        self._gateway.send(call)

    def _path(self, record: Record) -> str:
        """Return the record's path. MATNR goes as the extract has it: SAP pads it, or knows 007 and 7 as two."""
        return self._gateway.path(entity_at(_ENTITY_SET, Product=record.key["MATNR"], Plant=self._plant(record)))

    def _plant(self, record: Record) -> str:
        if plant := record.key["WERKS"] or self.endpoint.site:
            return plant
        raise RefusedError(f"The extract names no plant (WERKS). Add the connection again with {option('site')}.")

    def _any_material(self, plant: str | None) -> dict[str, Any]:
        """Return the first material that the user sees in the plant, and refuse if there is none."""
        options = {"$top": "1"} | ({"$filter": f"Plant eq {literal(plant)}"} if plant else {})
        match self._gateway.get(self._gateway.path(_ENTITY_SET, options))[0]:
            case {"results": [dict(entity), *_]}:
                return entity
        raise RefusedError(
            f"SAP shows the user no material in {f'the plant {plant}' if plant else 'any plant'}. "
            f"Check the user's rights, the plant's leading zeros, and the client, {option('database')}."
        )

    def _value(self, entity: Mapping[str, Any], field: str) -> Raw:
        name, decimals = _property(field)
        if name not in entity:
            raise RefusedError(_no_property(field))
        if decimals is None:
            return entity[name] or None
        try:
            return float(entity[name] or 0)
        except (TypeError, ValueError):
            raise RefusedError(f"SAP's {name} is no number: {self.http.quoted(entity[name])}.") from None


def _property(field: str) -> _Property:
    if field not in _PROPERTIES:
        raise RefusedError(_no_property(field))
    return _PROPERTIES[field]


def _no_property(field: str) -> str:
    return f"This system's {_ENTITY_SET} has no property for {field}. Export the changes, and load the file."


def _text(field: str, value: Raw) -> str:
    """Return a value as the service takes it. Numbers are text too, and none is empty."""
    decimals = _property(field).decimals
    if decimals is None:
        return str(value or "")
    number = float(value or 0)
    if round(number, decimals) != round(number, 9):
        raise RefusedError(f"{field} has {decimals or 'no'} decimals, so it can't hold {spell(number)}.")
    return f"{number:.{decimals}f}"

"""The tables of frePPLe's REST API: the fields that each shows, and the filters that each takes."""

from typing import NamedTuple

EVER_SINCE, FOR_EVER = "1971-01-01T00:00:00", "2030-12-31T00:00:00"
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
DECIMALS = {
    *("cost", "onhand", "minimum", "maximum", "sizeminimum", "sizemultiple", "sizemaximum", "defaultvalue"),
    *("quantity", "quantity_fixed", "quantity_completed", "efficiency"),
}
DURATIONS = {"batchwindow", "extra_safety_leadtime", "posttime"}
SALES_STATUSES = ("inquiry", "quote", "open", "closed", "canceled")
ORDER_STATUSES = ("proposed", "approved", "confirmed", "completed", "closed")
ORDERS = ("purchaseorder", "manufacturingorder", "workorder", "distributionorder")


class Model(NamedTuple):
    """`fields` has the defaults, and the key comes first. `filters` are those that Lotwise has a use for."""

    fields: dict
    filters: set
    statuses: tuple

    @property
    def key(self):
        return next(iter(self.fields))


def _model(fields, filters="", statuses=(), *, is_stamped=True, **defaults):
    names = fields.split() + ["source", "lastmodified"] * is_stamped
    return Model(dict.fromkeys(names) | defaults, set(filters.split()), statuses)


def _order(fields, filters=""):
    usual = "reference reference__in status status__in enddate__gte enddate__lt lastmodified__gte"
    return _model(
        f"reference status quantity startdate enddate batch criticality delay plan forecast {fields}",
        f"{usual} {filters}",
        ORDER_STATUSES,
    )


_NAMED = "name description category subcategory"
_EFFECTIVE = "priority effective_start effective_end"
_SIZES = "sizeminimum sizemultiple sizemaximum batchwindow cost"
_ALWAYS = {"priority": 1, "effective_start": EVER_SINCE, "effective_end": FOR_EVER}
_PURCHASE = {**_ALWAYS, "sizeminimum": 1, "batchwindow": "7 00:00:00"}
_PRODUCTION = _order("operation quantity_completed owner resources materials demand", "owner owner__in")

MODELS = {
    "parameter": _model("name value description"),
    "calendar": _model(f"{_NAMED} defaultvalue", defaultvalue=0),
    "calendarbucket": _model(
        "id calendar startdate enddate value priority starttime endtime",
        **dict.fromkeys(WEEKDAYS, True),
        startdate=EVER_SINCE,
        enddate=FOR_EVER,
        priority=0,
        starttime="00:00:00",
        endtime="23:59:59",
    ),
    "location": _model(f"{_NAMED} owner available"),
    "customer": _model(f"{_NAMED} owner"),
    "supplier": _model(f"{_NAMED} owner available"),
    "item": _model(f"{_NAMED} owner cost volume weight periodofcover uom type"),
    "buffer": _model(
        "id description category subcategory type location item batch onhand minimum minimum_calendar maximum "
        "maximum_calendar min_interval",
        "item location",
        type="default",
        batch="",
        onhand=0,
        minimum=0,
        maximum=0,
    ),
    "itemsupplier": _model(
        f"id item location supplier leadtime hard_safety_leadtime extra_safety_leadtime {_SIZES} {_EFFECTIVE}",
        "item",
        **_PURCHASE,
    ),
    "itemdistribution": _model(f"id item location origin leadtime {_SIZES} {_EFFECTIVE}", "item", **_PURCHASE),
    "operation": _model(
        f"{_NAMED} type item location fence posttime owner available duration duration_per search "
        f"{_SIZES} {_EFFECTIVE}",
        "name",
        type="fixed_time",
        sizeminimum=1,
        priority=1,
    ),
    "suboperation": _model(f"id operation suboperation {_EFFECTIVE}", **_ALWAYS),
    "operationdependency": _model("id operation blockedby quantity safety_leadtime hard_safety_leadtime", quantity=1),
    "operationmaterial": _model(
        f"id operation item location quantity quantity_fixed transferbatch offset type name search {_EFFECTIVE}",
        **_ALWAYS,
    ),
    "resource": _model(
        f"{_NAMED} type maximum maximum_calendar available location owner cost maxearly setupmatrix setup efficiency "
        "efficiency_calendar constrained",
        type="default",
        maximum=1,
    ),
    "resourceskill": _model(f"id resource skill {_EFFECTIVE}", **_ALWAYS),
    "operationresource": _model(
        f"id operation resource skill quantity quantity_fixed name setup search {_EFFECTIVE}", **_ALWAYS, quantity=1
    ),
    "demand": _model(
        f"{_NAMED} item customer location due status operation quantity priority batch delay plannedquantity "
        "deliverydate plan minshipment maxlateness owner policy",
        "name name__in status status__in due__gte due__lt",
        SALES_STATUSES,
        is_stamped=False,
        status="open",
        priority=10,
        policy="independent",
    ),
    "purchaseorder": _order("item supplier location"),
    "manufacturingorder": _PRODUCTION,
    "workorder": _PRODUCTION,
    "distributionorder": _order("item origin destination"),
    "operationplanmaterial": _model(
        "id operationplan item location quantity onhand flowdate status",
        "operationplan operationplan__in status status__in",
        ("proposed", "confirmed", "closed"),
    ),
    "forecastplan": _model("item location customer startdate enddate value", is_stamped=False),
}

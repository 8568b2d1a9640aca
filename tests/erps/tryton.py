"""A stand-in for Tryton's CSV exports and its import. The real Tryton is in tests/acceptance."""

from tests.erps.base import KEYS, MADE, Erp

DAY = 86_400


class Tryton(Erp):
    name = "tryton"
    new_values = (("@x", "safety_stock", 7), ("@x", "max_stock", 150), ("@x", "lead_time", 9), (MADE, "lead_time", 2))

    def build(self):
        def product(number, key):
            kinds = {"type": "goods", "purchasable": int(key != MADE), "producible": int(key == MADE)}
            return {"id": str(number), "code": key, "template/id": number, "default_uom/id": 1, **kinds}

        def order_point(number):
            place = {"product/id": number, "location/id": 1, "type": "purchase" if number else "production"}
            return {"id": str(number), **place, "min_quantity": 100.0, "target_quantity": 300.0}

        line = {"id": 1, "bom/id": 1, "unit/id": 1, "quantity": 1}
        return {
            "Variants": [product(number, key) for number, key in enumerate(KEYS)],
            "product.uom": [{"id": 1, "name": "Unit", "factor": 1, "rounding": 1, "digits": 0}],
            "stock.location": [{"id": 1, "type": "warehouse"}],
            "stock.order_point": list(map(order_point, range(len(KEYS)))),
            "purchase.product_supplier": [{"id": str(n), "template/id": n, "lead_time": 3 * DAY} for n in range(1, 8)],
            "production.lead_time": [{"id": "1", "product/id": 0, "lead_time": 8 * DAY}],
            "product.product-production.bom": [{"id": 1, "product/id": 0, "bom/id": 1}],
            "production.bom.input": [line | {"product/id": 1}],
            "production.bom.output": [line | {"product/id": 0}],
            "purchase.configuration": [{"id": 1, "supply_period": ""}],
            "production.configuration": [{"id": 1, "supply_period": 20 * DAY}],
        }

    def update(self, table, row):
        record = self.record(table, id=row.pop("id"))
        assert record.keys() >= row.keys()
        for field, cell in row.items():
            if field == "lead_time":
                hours, minutes, seconds = map(int, cell.split(":"))
                record[field] = 3600 * hours + 60 * minutes + seconds
            else:
                record[field] = float(cell)
        assert record.get("min_quantity", 0) <= record.get("target_quantity", 0)

"""The documents of one export, seen from one company."""

from collections.abc import Iterator

from lotwise.connectors.draft import Draft, Remarks
from lotwise.connectors.erpnext.doctypes import DOCTYPES
from lotwise.connectors.erpnext.documents import Document, read_documents
from lotwise.tabular.sheets import Sheet

_NOT_SUBMITTED = {"0", "2", "draft", "cancelled"}


class Export(Remarks):
    def __init__(self, sheets: dict[str, list[Sheet]], draft: Draft) -> None:
        super().__init__(draft)
        self._documents = {name: read_documents(each, DOCTYPES[name], draft) for name, each in sheets.items()}
        draft.findings.raise_faults()
        companies = {
            document.values["company"]
            for name, documents in self._documents.items()
            for document in documents
            if "company" in document.values and name != "Warehouse"
        }
        if not companies:
            companies = {each.values["company"] for each in self.all("Warehouse") if "company" in each.values}
        self.company = self.choose_site(draft.site, companies, "The export", "companies") if companies else None

    def __contains__(self, doctype: str) -> bool:
        return doctype in self._documents

    def all(self, doctype: str) -> list[Document]:
        return self._documents.get(doctype, [])

    def submitted(self, doctype: str) -> Iterator[Document]:
        """The company's, without drafts and cancelled ones."""
        for document in self.all(doctype):
            values = document.values
            if values.get("company", self.company) != self.company:
                continue
            if _NOT_SUBMITTED.isdisjoint(values.get(field, "").lower() for field in ("docstatus", "status")):
                yield document
            else:
                self.leave_out(
                    "unconfirmed_documents", f"{doctype}s that are drafts or cancelled", document.name, doctype=doctype
                )

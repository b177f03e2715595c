"""The manual, in a window of its own. It needs no network."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QTextBlock, QTextCursor, QTextDocument
from PySide6.QtWidgets import QLineEdit, QListWidget, QSplitter, QTextBrowser, QVBoxLayout, QWidget

_HERE = Path(__file__).resolve().parent
# A wheel holds the pages inside the package; a checkout has them at its top.
ROOT = _HERE / "pages_of_the_manual" if (_HERE / "pages_of_the_manual").is_dir() else _HERE.parents[1]
_IMAGE_WIDTH = 700


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Manual – Flowbox")
        self.resize(min(1050, parent.width()), parent.height() * 9 // 10)
        listed = re.findall(r"^\| \[(.+?)\]\((docs/.+?)\)", (ROOT / "README.md").read_text("utf-8"), re.M)
        self._pages = [ROOT / "README.md", *(ROOT / file for _, file in listed)]
        self.page = self._pages[0]
        self.contents = QListWidget()
        self.contents.addItems(["Flowbox", *(title for title, _ in listed)])
        self.contents.itemClicked.connect(lambda item: self.open(self._pages[self.contents.row(item)]))
        self.search = QLineEdit(placeholderText="Find on this page", clearButtonEnabled=True)
        self.search.returnPressed.connect(self._find)
        self.text = QTextBrowser(openLinks=False)
        self.text.document().setDocumentMargin(16)
        self.text.anchorClicked.connect(self._follow)
        side = QVBoxLayout(left := QWidget())
        side.setContentsMargins(0, 0, 0, 0)
        side.addWidget(self.search)
        side.addWidget(self.contents)
        (halves := QSplitter()).addWidget(left)
        halves.addWidget(self.text)
        halves.setSizes([190, 860])
        QVBoxLayout(self).addWidget(halves)

    def open(self, page: Path, anchor: str = "") -> None:
        self.page = page
        self.text.setSearchPaths([str(page.parent)])
        self.text.document().setMarkdown(
            page.read_text("utf-8"), QTextDocument.MarkdownFeature.MarkdownDialectGitHub
        )
        self.contents.setCurrentRow(self._pages.index(page) if page in self._pages else -1)
        self.show()
        self.raise_()
        self.activateWindow()
        target, block = self.text.document().begin(), self.text.document().begin()
        while block.isValid():
            self._tidy(block)
            if anchor and block.blockFormat().headingLevel() and _anchor(block.text()) == _anchor(anchor):
                target = block
            block = block.next()
        # From the end, so that the heading comes to stand at the top.
        self.text.moveCursor(QTextCursor.MoveOperation.End)
        self.text.setTextCursor(QTextCursor(target))

    def _tidy(self, block: QTextBlock) -> None:
        cursor, form = QTextCursor(block), block.blockFormat()
        if form.headingLevel():
            form.setTopMargin(18)
            form.setBottomMargin(8)
            cursor.setBlockFormat(form)
        cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor)
        if (image := cursor.charFormat().toImageFormat()).isValid():
            image.setWidth(_IMAGE_WIDTH)
            cursor.setCharFormat(image)

    def _follow(self, url: QUrl) -> None:
        page = (self.page.parent / url.path()).resolve() if url.path() else self.page
        if not url.isRelative():
            QDesktopServices.openUrl(url)
        elif page.suffix == ".md" and page.is_file():
            self.open(page, url.fragment())

    def _find(self) -> None:
        if not self.text.find(self.search.text()):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(self.search.text())

"""On paper nothing can be clicked: a link must say where it leads, and a notebook is a chapter or a file."""

import re
from itertools import groupby
from pathlib import Path
from urllib.parse import unquote

from bs4 import NavigableString, Tag

from .cells import HEADINGS, Block
from .markup import new_tag, texts
from .notebook import Cell
from .outline import Outline, Place, anchor

NUMBER = r"\d\d?(?!\d|[.,]\d|\s*%)"
MORE_NUMBERS = rf"(?:(?:, |,? and | to | or |[–-]){NUMBER})*"
MENTION = re.compile(rf"(?<!Jupyter )\b[Nn]otebook(?:s\s+{NUMBER}{MORE_NUMBERS}|\s+{NUMBER})")
OWN_CHAPTER = re.compile(r"\b([Tt]his|next|previous) notebook\b")
LETTERED = re.compile(r"\b[Aa]ppendix\s([A-Z])\b")
NUMBERED = re.compile(  # these say where they are
    r"(Proposition|Lemma|Theorem|Corollary|Figure|Table)s?\s\d+\.\d|\(\d+\.\d+\)|Algorithm\s\d"
)
THE_APPENDIX = re.compile(r"\b[Tt]he\s+appendix\b")
ENGLISH = re.compile(r"(?i)\b(?:the|of|and|is|are|in|to|that|this|with|for|from|by|it|we|see)\b")
FRENCH = re.compile(r"(?i)\b(?:l[ea]|les|de|du|des|une?|et|est|dans|au|pour|que|qui|nous|voir|cf)\b")


def is_english(text: str) -> bool:
    """Only then may a word be changed for another."""
    return len(ENGLISH.findall(text)) > len(FRENCH.findall(text))


def numbers_in(mention: str) -> list[int]:
    """[4, 5, 6, 9] for "notebooks 4 to 6 and 9"."""
    spans = re.findall(r"(\d+)(?:(?: to |[–-])(\d+))?", mention)
    return [n for first, last in spans for n in range(int(first), int(last or first) + 1)]


def in_words(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def notebooks_in_words(numbers: list[int]) -> str:
    """Such as "notebook 8", or "notebooks 1, 2 and 7 to 13"."""
    spans = []
    for _, pairs in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):  # consecutive numbers
        run = [str(number) for _, number in pairs]
        spans += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f"notebook{'s' * (len(numbers) > 1)} {in_words(spans)}"


def link_to(place: Place, words: str) -> Tag:
    return new_tag("a", words.replace(" ", "\xa0"), **{"data-label": place.label})


class References:
    """Rewrites an outline's links and mentions. Each chapter says once where an unprinted file is."""

    def __init__(self, outline: Outline, files: dict[int, Path], packed: set[Path]) -> None:
        self.outline, self.files, self.packed = outline, files, packed
        self.printed = {part.notebook.number for part in outline.parts}
        self.explained: set[Path] = set()
        self.english: dict[Cell, bool] = {}
        for cell, blocks in groupby(outline.blocks, key=lambda block: block.cell):
            self.english[cell] = is_english(" ".join(text for block in blocks for text in texts(block.tag)))

    def rewrite(self) -> None:
        runs = groupby(self.outline.parts, key=lambda part: (part.kind, part.notebook))
        chapters = [[block for part in parts for block in part.blocks] for _, parts in runs]
        for blocks in [self.outline.front, *chapters]:
            self.explained = set()
            for block in blocks:
                if block.tag.name != "pre":
                    self.rewrite_block(block)

    def rewrite_block(self, block: Block) -> None:
        prose = texts(block.tag, outside=("a",))
        wanted = {id(node) for node in [*prose, *block.tag.find_all("a", href=True)]}
        for node in [node for node in block.tag.descendants if id(node) in wanted]:  # in reading order
            if isinstance(node, Tag):
                self.rewrite_link(node, block)
            elif isinstance(node, NavigableString) and block.tag.name not in HEADINGS:
                node.replace_with(*self.rewritten(str(node), block))

    def footnote(self, paths: list[Path], sentence: str) -> list[Tag]:
        if self.explained.issuperset(paths):
            return []
        self.explained.update(paths)
        return [new_tag("FOOTNOTE", sentence)]

    def where_notebooks_are(self, numbers: list[int]) -> list[Tag]:
        absent = [number for number in numbers if number in self.files and number not in self.printed]
        paths = [self.files[number] for number in absent]
        if len(absent) == 1:
            sentence = f"Notebook {absent[0]} is not printed here. It is notebooks/{paths[0].name}"
        else:
            sentence = f"{notebooks_in_words(absent).capitalize()} are not printed here. They are"
        return self.footnote(paths, f"{sentence} in coursework.zip.")

    def rewritten(self, text: str, block: Block) -> list[str | Tag]:
        """Prose, with each notebook or appendix that it mentions called by its name in the report."""
        appendices = self.outline.appendices(block.cell.notebook)
        places = {
            part.own_letter: Place(str(part.blocks[0].tag["data-label"]), f"Appendix {part.number}")
            for part in appendices
        }
        text, position = OWN_CHAPTER.sub(r"\1 chapter", text), 0
        parts: list[str | Tag] = []
        for found in re.finditer(f"{MENTION.pattern}|{LETTERED.pattern}|{THE_APPENDIX.pattern}", text):
            parts.append(text[position : found.start()])
            position, numbers = found.end(), numbers_in(found[0])
            if numbers and self.printed.issuperset(numbers):
                words = re.sub("^[Nn]otebook", "Chapter", found[0]) if self.english[block.cell] else found[0]
                parts.append(link_to(self.outline.places[numbers[0], ""], words))
            elif numbers:
                parts += [found[0], *self.where_notebooks_are(numbers)]
            elif found[1] in places or (not found[1] and len(appendices) == 1):
                place = places[found[1] or appendices[0].own_letter]
                parts.append(link_to(place, place.name))
            else:
                parts.append(found[0])
        return [*parts, text[position:]]

    def rewrite_link(self, link: Tag, block: Block) -> None:
        address, notebook = str(link["href"]), block.cell.notebook
        if re.match(r"[A-Za-z][\w+.-]+:|//", address):
            return  # to the web
        del link["href"]
        file, _, fragment = address.partition("#")
        path = (notebook.path.parent / unquote(file)).resolve() if file else notebook.path.resolve()
        number = next((n for n, x in self.files.items() if x.resolve() == path), None)
        if number in self.printed:
            place = self.outline.places.get((number, anchor(fragment)))
            if place is None:
                block.cell.remark(f"the link to {address} finds no such heading, and leads to the chapter.")
            self.name_the_place(link, place or self.outline.places[number, ""], self.english[block.cell])
        elif number is not None:
            link.insert_after("", *self.where_notebooks_are([number]))
        elif packed := next((x for x in self.packed if path in (x.resolve(), x.resolve().parent)), None):
            root = notebook.path.parents[1]
            name = (packed if path.is_file() else packed.parent).relative_to(root).as_posix()
            link.insert_after("", *self.footnote([path], f"This is {name} in coursework.zip."))
        else:
            block.cell.remark(f"the link to {address} leads to nothing in the PDF or the zip.")

    def name_the_place(self, link: Tag, place: Place, in_english: bool) -> None:
        link["data-label"], words = place.label, link.get_text().strip()
        if not place.name or NUMBERED.search(words):
            return
        name = place.name.replace(" ", "\xa0")
        if not in_english:
            if (number := place.name.split()[1]) not in words.split():
                link.append(f" (§\xa0{number})")
            return
        says_appendix = re.fullmatch(r"(?i)(the |an )?appendix( [A-Z])?", words)
        if says_appendix or (MENTION.fullmatch(words) and len(numbers_in(words)) == 1):
            before = link.previous_sibling
            if says_appendix and isinstance(before, NavigableString):
                before.replace_with(re.sub(r"\b([Tt]he|[Aa]n|[Ii]ts)\s+$", "", before))
            link.string = name
            return
        for text in texts(link):
            renamed = LETTERED.sub(name, text) if name.startswith("Appendix") else str(text)
            text.replace_with(MENTION.sub(lambda found: "Chapter" + found[0][len("notebook") :], renamed))
        if name not in link.get_text().replace(" ", "\xa0"):
            in_brackets = str(link.previous_sibling).endswith("(") and str(link.next_sibling).startswith(")")
            link.append(f", {name}" if in_brackets else f" ({name})")

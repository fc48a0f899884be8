/* Tables, and long tables that show their first rows and the rest on request. */
"use strict";

/* A browser lays out this many rows without a pause. */
const ROWS_AT_ONCE = 1000;
/* Paper has no button for more, so it gets about a page of rows. */
const ROWS_ON_PAPER = 50;
/* A few rows too many are less trouble than a button. */
const SPARE_ROWS = 5;
/* A level of more characters than this wraps. */
const LONGEST_LEVEL = 16;

/** @param {{prose?: boolean, level?: boolean}} column */
function columnClass({ prose, level }) {
    return prose ? "prose" : level ? "level" : "";
}

/**
 * Lets a name such as workload.read_fraction wrap between its words, so that its column is narrow.
 * @param {string} name
 * @returns {Content[]}
 */
function breakable(name) {
    return (name.match(/[^._]+[._]*|[._]+/g) || [])
        .flatMap((word, i) => [i > 0 ? element("wbr", "") : null, word]);
}

/**
 * @template Row
 * @param {Column<Row>} column
 * @param {Row} row
 */
function tableCell(column, row) {
    const content = column.cell(row);
    const isLong = column.level && typeof content === "string" && content.length > LONGEST_LEVEL;
    return element("td", columnClass(column),
        isLong ? element("span", "long-level", content) : content);
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {(row: Row) => string} rowClass
 */
function table(columns, rows, rowClass = () => "") {
    const headings = columns.map(column => element("th", columnClass(column),
        ...column.level ? breakable(column.heading) : [column.heading],
        element("span", "unit", column.unit || "")));
    const lines = rows.map(row => element("tr", rowClass(row),
        ...columns.map(column => tableCell(column, row))));
    const frame = element("div", "table-frame", element("table", "",
        element("thead", "", element("tr", "", ...headings)), element("tbody", "", ...lines)));
    frame.tabIndex = 0; // The frame scrolls on a narrow screen, so a keyboard must reach it.
    return frame;
}

/**
 * Shows the `first` rows, or all if there are hardly more. `noun` is what a row is.
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {{first: number, noun: string, rowClass?: (row: Row) => string}} options
 * @returns {HTMLElement}
 */
function longTable(columns, rows, options) {
    const { first, noun, rowClass } = options;
    if (rows.length <= first + SPARE_ROWS) {
        return table(columns, rows, rowClass);
    }
    const next = first + ROWS_AT_ONCE;
    const button = element("button", "",
        rows.length <= next ? "Show all" : `Show ${formatCount(ROWS_AT_ONCE)} more`);
    const printed = rows.length <= ROWS_ON_PAPER + SPARE_ROWS
        ? rows.length : Math.max(first, ROWS_ON_PAPER);
    /** @type {(count: number, className: string, more: Content) => Content} */
    const note = (count, className, more) => element("p", `explanation ${className}`,
        `The first ${formatCount(count)} of ${counted(rows.length, noun)}.`, more);
    const frame = table(columns, rows.slice(0, printed), rowClass);
    [...frame.querySelectorAll("tbody tr")].slice(first)
        .forEach(line => line.classList.add("paper-only"));
    const part = element("div", "", frame, note(first, "screen-only", button),
        printed < rows.length ? note(printed, "paper-only", null) : null);
    button.addEventListener("click",
        () => part.replaceWith(longTable(columns, rows, { ...options, first: next })));
    return part;
}

/**
 * Keeps a cell of long text from being squeezed into a tall column.
 * @param {...Content} children
 */
function sentence(...children) {
    return element("span", "sentence", ...children);
}

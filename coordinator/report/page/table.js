/* Tables, and long tables that show their first rows and the rest on request. */
"use strict";

/* A browser lays out this many rows without a pause. */
const ROWS_AT_ONCE = 1000;

/** @param {{prose?: boolean, level?: boolean}} column */
function columnClass({ prose, level }) {
    return prose ? "prose" : level ? "level" : "";
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {(row: Row) => string} rowClass
 */
function table(columns, rows, rowClass = () => "") {
    const headings = columns.map(column => element("th", columnClass(column), column.heading,
        element("span", "unit", column.unit || "")));
    const lines = rows.map(row => element("tr", rowClass(row),
        ...columns.map(column => element("td", columnClass(column), column.cell(row)))));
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
    if (rows.length <= first + 5) {
        return table(columns, rows, rowClass);
    }
    const next = first + ROWS_AT_ONCE;
    const button = element("button", "",
        rows.length <= next ? "Show all" : `Show ${formatCount(ROWS_AT_ONCE)} more`);
    const part = element("div", "", table(columns, rows.slice(0, first), rowClass),
        element("p", "explanation",
            `The first ${formatCount(first)} of ${counted(rows.length, noun)}.`, button));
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

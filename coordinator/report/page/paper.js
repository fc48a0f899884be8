/* What printing needs beyond the style sheet: on paper nothing can be opened or scrolled. */
"use strict";

/**
 * Tells the style sheet how narrow each table can be, in its own ems, so that it can choose a type
 * that fits the paper. A table that is wider would be cut, or would shrink every page.
 */
function measureTables() {
    for (const node of document.querySelectorAll("table")) {
        node.classList.add("measuring");
        const ems = node.offsetWidth / parseFloat(getComputedStyle(node).fontSize);
        withVariables(node, { ems: Math.max(1, ems) }).classList.remove("measuring");
    }
}

/** Opens every closed part for the printer, and closes it again afterwards. */
function prepareForPaper() {
    /** @type {HTMLDetailsElement[]} */
    const opened = [];
    window.addEventListener("beforeprint", () => {
        opened.push(...[...document.querySelectorAll("details")].filter(part => !part.open));
        opened.forEach(part => { part.open = true; });
        measureTables();
    });
    window.addEventListener("afterprint",
        () => opened.splice(0).forEach(part => { part.open = false; }));
}

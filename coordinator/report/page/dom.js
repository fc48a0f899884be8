/* Builds elements. Strings only ever become text, so nothing in a job is read as markup. */
"use strict";

/**
 * @param {string} tag
 * @param {string} className
 * @param {...Content} children
 */
function element(tag, className, ...children) {
    const node = document.createElement(tag);
    if (className) {
        node.className = className;
    }
    for (const child of children) {
        if (typeof child === "string") {
            const text = document.createTextNode("");
            text.textContent = child;
            node.appendChild(text);
        } else if (child) {
            node.appendChild(child);
        }
    }
    return node;
}

/**
 * @param {string} heading
 * @param {...Content} children
 */
function section(heading, ...children) {
    return element("section", "", element("h2", "", heading), ...children);
}

/** @param {string} text */
function explanation(text) {
    return element("p", "explanation", text);
}

/** @param {string} text */
function code(text) {
    return element("code", "", text);
}

/**
 * Names and their values, without those that have none.
 * @param {[string, Content][]} entries
 */
function factList(entries) {
    const known = entries.filter(([, value]) => value);
    return element("dl", "facts", ...known.map(([name, value]) =>
        element("div", "", element("dt", "", name), element("dd", "", value))));
}

/**
 * One large figure of the answer.
 * @param {string} name
 * @param {string} value
 * @param {string} unit
 */
function keyFigure(name, value, unit) {
    const suffix = unit && value !== NO_FIGURE ? element("span", "unit", ` ${unit}`) : null;
    return element("div", "", element("dt", "", name), element("dd", "", value, suffix));
}

/**
 * Sets variables that the style sheet computes with.
 * @param {HTMLElement} node
 * @param {Record<string, number | string>} variables
 */
function withVariables(node, variables) {
    for (const [name, value] of Object.entries(variables)) {
        node.style.setProperty(`--${name}`, String(value));
    }
    return node;
}

/* Lists of any length. Math.min and Math.max fail when a long one is spread into arguments. */
"use strict";

/**
 * @template Item, Key
 * @param {Item[]} items
 * @param {(item: Item) => Key} keyOf
 * @returns {Map<Key, Item[]>} in the order of first appearance
 */
function groupBy(items, keyOf) {
    const groups = new Map();
    for (const item of items) {
        const key = keyOf(item);
        const group = groups.get(key) || [];
        group.push(item);
        groups.set(key, group);
    }
    return groups;
}

/**
 * The least and the greatest of the known values. With none, `min` is above `max`.
 * @param {Figure[]} values
 */
function extent(values) {
    const known = values.filter(isKnown);
    return {
        min: known.reduce((a, b) => Math.min(a, b), Infinity),
        max: known.reduce((a, b) => Math.max(a, b), -Infinity),
    };
}

/** @param {number[]} values */
function average(values) {
    return values.reduce((sum, value) => sum + value, 0) / values.length;
}

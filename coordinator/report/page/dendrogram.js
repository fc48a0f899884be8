/* A dendrogram on its side: a row for each leaf, and height from left to right. */
"use strict";

/**
 * @param {Merge[]} merges
 * @param {number} cluster
 * @returns {number[]} its leaves, in an order in which no branches cross
 */
function leavesOf(merges, cluster) {
    const merge = merges[cluster - merges.length - 1];
    return merge ? [...leavesOf(merges, merge.left), ...leavesOf(merges, merge.right)] : [cluster];
}

/**
 * A branch keeps its leaves' colour as long as they all have the same.
 * @param {{label: Content, colour: string}[]} leaves
 * @param {Merge[]} merges at least one
 */
function dendrogram(leaves, merges) {
    const order = leavesOf(merges, 2 * merges.length);
    const most = extent(merges.map(merge => merge.height)).max || 1;
    const nodes = leaves.map(({ colour }, i) => ({ x: 0, y: order.indexOf(i) + 0.5, colour }));
    const picture = svgElement("svg", {
        "viewBox": `0 0 1 ${leaves.length}`,
        "preserveAspectRatio": "none",
        "role": "img",
        "aria-label": "Dendrogram",
    });
    for (const { left, right, height } of merges) {
        const [one, other] = [nodes[left], nodes[right]];
        const joint = {
            x: height / most,
            y: (one.y + other.y) / 2,
            colour: one.colour === other.colour ? one.colour : GREYS.guide,
        };
        for (const { x, y, colour } of [one, other]) {
            picture.appendChild(
                svgElement("path", { d: `M${x} ${y}H${joint.x}V${joint.y}`, stroke: colour }));
        }
        nodes.push(joint);
    }
    return element("div", "dendrogram",
        element("div", "leaves", ...order.map(i => element("div", "", leaves[i].label))),
        element("div", "branches", picture),
        linearScale(most, "Height (ranges of a response)"));
}

import { Graph, layout } from "@dagrejs/dagre";

const STEP_SIZE = { width: 232, height: 72 };
const END_SIZE = { width: 96, height: 52 };

/** A step's id has a prefix, so that no name can be taken for one of these. */
export const [START, END] = ["start", "end"];

export function nodeId(name: string): string {
  return `step-${encodeURIComponent(name)}`;
}

export type Dependencies = [name: string, after: string[]][];

export interface Layout {
  boxes: { id: string; position: { x: number; y: number }; width: number; height: number }[];
  edges: { id: string; source: string; target: string }[];
  height: number;
}

/** From left to right. The feed flows into the steps that wait for none, and out of those that none waits for. */
export function layOut(steps: Dependencies): Layout {
  const graph = new Graph().setGraph({ rankdir: "LR", nodesep: 14, ranksep: 44 }).setDefaultEdgeLabel(() => ({}));
  const awaited = new Set(steps.flatMap(([, after]) => after));
  graph.setNode(START, { ...END_SIZE });
  for (const [name] of steps) graph.setNode(nodeId(name), { ...STEP_SIZE });
  graph.setNode(END, { ...END_SIZE });
  for (const [name, after] of steps) {
    for (const source of after.length > 0 ? after.map(nodeId) : [START]) graph.setEdge(source, nodeId(name));
    if (!awaited.has(name)) graph.setEdge(nodeId(name), END);
  }
  layout(graph);

  const boxes = graph.nodes().map((id) => {
    const { x, y, width, height } = graph.node(id);
    return { id, position: { x: x - width / 2, y: y - height / 2 }, width, height };
  });
  const edges = graph.edges().map(({ v, w }) => ({ id: `${v}/${w}`, source: v, target: w }));
  return { boxes, edges, height: graph.graph().height ?? 0 };
}

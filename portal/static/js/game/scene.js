// Draws a round into templates/exercises/screens/scene.html. It decides nothing.
import { ROAD_HALF_WIDTH } from "./rules.js";

const WIDTH = 320;
const [START_X, END_X] = [30, 286];
const [TOP_Y, GROUND_Y] = [18, 206];
const TRAIL_STEP = 4;

const yOf = (height) => GROUND_Y - height * (GROUND_Y - TOP_Y);
const place = (element, attributes) => Object.entries(attributes).forEach((pair) => element.setAttribute(...pair));

/** One plant for each breath: a bud until it is done, then a flower if it stayed on the road, or else leaves. */
export function plant(garden, { breaths, results }) {
  const gap = Math.min(52, (WIDTH - 24) / breaths);
  const plants = Array.from({ length: breaths }, (_, index) => {
    const use = document.createElementNS(garden.namespaceURI, "use");
    const shape = index >= results.length ? "bud" : results[index] === false ? "leaves" : "flower";
    const x = WIDTH / 2 + (index - (breaths - 1) / 2) * gap;
    const y = breaths > 10 && index % 2 ? -12 : 0;
    place(use, { href: `#${shape}`, class: shape, transform: `translate(${x} ${y}) scale(${breaths > 5 ? 0.8 : 1.15})` });
    return use;
  });
  garden.replaceChildren(...plants);
}

/** Lays the road, and returns the function that draws the round as it stands. */
export function sceneFor(svg, round) {
  const [road, ball, trail, garden] = ["road", "ball", "trail", "garden"].map((name) => svg.querySelector(`.${name}`));
  const halfWidth = ROAD_HALF_WIDTH[round.difficulty];
  place(road, { y: yOf(0.5 + halfWidth), height: yOf(0.5 - halfWidth) - yOf(0.5 + halfWidth) });
  let points = [];
  let planted;

  return () => {
    const { phase, progress } = round;
    const isRolling = phase === "out" || phase === "rest";
    const x = START_X + (END_X - START_X) * (phase === "out" ? progress : Number(isRolling));
    const y = phase === "rest" && points.length ? points.at(-1)[1] : yOf(round.height);
    if (!isRolling) points = [];
    else if (phase === "out" && x - (points.at(-1)?.[0] ?? 0) >= TRAIL_STEP) points.push([x, y]);
    place(ball, { transform: `translate(${x} ${y})` });
    place(trail, { points: points.join(" ") });
    place(svg, { "data-phase": phase, "data-place": phase === "out" ? round.place : "on" });
    svg.style.setProperty("--fullness", phase === "in" ? progress : Number(phase === "waiting"));
    if (planted !== round.results.length) plant(garden, round);
    planted = round.results.length;
  };
}

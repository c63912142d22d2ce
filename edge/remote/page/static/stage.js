// The user's screen: the cue in a calibration, and otherwise the jump game of Müller-Putz et al.

import { RANGE_DB, clamp, colour, surface } from "./charts.js";

const LATE_S = 1; // reaction and filter: an obstacle is drawn this late, so that a burst begun on the cue clears it
const ACROSS_S = 9;
const EASE_S = 0.09; // bridges the tenth of a second between two scores
const ARMED_HINTS = {
  armed: "The box is armed: a burst moves the hand.",
  supervised: "After the helper's cue, a burst moves the hand.",
  dozing: "The hand is locked.",
};
let lift = 0;
let charge = 0;

export function setText(id, text) {
  const node = document.getElementById(id);
  if (node.textContent !== text) node.textContent = text;
}

function scene({ view, scores, eeg }, elapsed, empty) {
  if (empty) return { title: empty, hint: "Rest, and wait for the therapist." };
  const exercise = view.exercise;
  const cue = exercise?.cues.find((c) => elapsed >= c.onset_s && elapsed < c.onset_s + c.duration_s);
  if (view.in_trial) return { title: "Rest", hint: "The muscles are being tested. Relax, and do not imagine the movement." };
  if (exercise?.paused) return { title: "Paused", hint: "Practice goes on when the signal is back." };
  if (view.asleep && !exercise) return { title: "Asleep", hint: "The user seems to be asleep, so bursts are ignored." };
  if (view.fitting) return { title: "Done", hint: "Working out the result." };
  if (!exercise || exercise.kind === "practice") {
    if (!exercise && view.armed) return { game: true, title: "", hint: ARMED_HINTS[view.mode] ?? "" };
    const hint = exercise ? "Jump each obstacle, and stay down between." : "Imagine the movement to lift the ball.";
    const why = eeg.at(-1)?.trusted ? "Relax your face and jaw." : "The signal cannot be trusted.";
    return { game: true, title: cue ? "Jump" : "", hint: scores.at(-1)?.[2] ? why : hint };
  }
  if (exercise.kind === "quiet") return { title: "Quiet test", hint: "Go about ordinary things, and do not imagine the movement." };
  if (!cue) return { title: "Rest", hint: "Keep still, and look here." };
  return { cued: true, title: cue.label?.replaceAll("_", " ") ?? "Imagine", hint: "Keep imagining the movement until this says Rest." };
}

function tally({ exercise, verdict, result }, elapsed) {
  if (!exercise) return document.body.classList.contains("user") ? result || (verdict?.title ?? "") : "";
  const left = Math.ceil(Math.max(exercise.duration_s - elapsed, 0));
  const time = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")} left`;
  if (exercise.kind === "quiet") return `${exercise.switches ?? 0} false · ${time}`;
  const score = exercise.score;
  return score ? `${score.cleared ?? score.hits} of ${score.targets} cleared, ${score.false_switches} false · ${time}` : time;
}

function disc(pen, x, y, radius, style) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = style;
  pen.fill();
}

function drawGame({ pen, width, height }, { view, scores }, now, elapsed, stepS) {
  const [, marginDb, vetoed] = scores.at(-1) ?? [0, null, true];
  const level = vetoed || marginDb === null ? -1 : clamp(marginDb / RANGE_DB, -1, 1);
  const unit = Math.min(height, width * 0.9);
  const [ground, wall, radius, ballX, speed] = [height * 0.84, unit * 0.17, unit * 0.06, width * 0.22, width / ACROSS_S];
  const ease = 1 - Math.exp(-stepS / EASE_S);
  lift += ease * ((level > 0 ? 1.15 + level : 0) - lift); // over the threshold it clears the wall, and only then
  charge += ease * (Math.min(level + 1, 1) - charge);

  pen.fillStyle = "#1c3655";
  pen.fillRect(0, ground, width, height);
  pen.fillStyle = "#3d6490";
  pen.fillRect(0, ground, width, 2);
  for (let x = -((now * speed) % speed); x < width; x += speed) pen.fillRect(x, ground + unit * 0.06, speed * 0.3, 3);

  for (const cue of view.exercise?.cues ?? []) {
    const late = LATE_S + (view.exercise.rebound ? cue.duration_s : 0); // a rebound comes once the cue has ended
    const [left, length] = [ballX + (cue.onset_s + late - elapsed) * speed, cue.duration_s * speed];
    const under = left < ballX && ballX < left + length;
    pen.fillStyle = under && lift > 1 ? "#4cd68f" : left + length > ballX ? "#5aa9f0" : "#3d6490";
    pen.beginPath();
    pen.roundRect(left, ground - wall, length, wall, [radius / 3, radius / 3, 0, 0]);
    pen.fill();
  }
  const ballY = ground - radius - lift * wall;
  disc(pen, ballX, ballY, radius * (1 + 0.6 * charge), `${colour("cue")}30`); // grows as the score nears the threshold
  disc(pen, ballX, ballY, radius, vetoed ? "#8b98a5" : colour("cue"));
}

export function drawStage(state, now, elapsed, stepS, empty) {
  const { game, cued, title, hint } = scene(state, elapsed, empty);
  const exercise = empty ? null : state.view.exercise;
  document.getElementById("stage").className = game ? "game" : cued ? "cued" : "";
  setText("cue-title", title);
  setText("cue-hint", hint);
  setText("tally", empty ? "" : tally(state.view, elapsed));
  const progress = document.getElementById("progress");
  progress.hidden = !exercise;
  if (exercise) progress.value = Math.round((500 * elapsed) / (exercise.duration_s || 1)) / 500;
  const canvas = surface("game");
  if (game) drawGame(canvas, state, now, elapsed, stepS);
}

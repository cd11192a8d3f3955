// The list of lessons, and the open one: predict, press "Show me", read.

import * as client from "spde/client";
import { $, element, typeset } from "spde/dom";

const OF_THE_ROOM = ["theme", "presenter", "embed"];
let lessons = null;
let shown = "";

async function load() {
  const answer = await client.ask("lessons");
  lessons = answer.lessons;
  const entry = (lesson) => {
    const button = element("button", { class: "quiet" }, lesson.title);
    button.onclick = () => {
      $("#lessons").close();
      apply(lesson.address, lesson, 1);
    };
    return element("li", {}, button);
  };
  $("#lesson-list").replaceChildren(...lessons.map(entry));
  $("#lesson-troubles").replaceChildren(...answer.troubles.map((text) => element("p", { class: "error" }, text)));
}

function apply(address, lesson, step) {
  const kept = Object.fromEntries(OF_THE_ROOM.map((key) => [key, client.value(key)]));
  client.open(address, { ...kept, lesson: lesson.name, step: String(step) });
}

/** The server made this HTML from Markdown, with any HTML in the file escaped. */
function prose(target, html) {
  target.innerHTML = html;
  for (const maths of target.querySelectorAll(".math")) {
    typeset(maths, [maths.textContent], maths.matches(".block"));
  }
}

function show(lesson, number) {
  const step = lesson.steps[number - 1];
  $("#lesson-title").textContent = lesson.title;
  prose($("#lesson-introduction"), number === 1 ? lesson.introduction : "");
  $("#step-title").textContent = step.title;
  prose($("#step-question"), step.question);
  prose($("#step-explanation"), "");
  $("#step-count").textContent = `${number} of ${lesson.steps.length}`;
  $("#step-show").onclick = () => {
    apply(step.address, lesson, number);
    prose($("#step-explanation"), step.explanation);
    $("#step-moves").scrollIntoView({ block: "nearest" });
  };
  $("#step-back").disabled = number === 1;
  $("#step-back").onclick = () => client.change({ step: String(number - 1) });
  const isLast = number === lesson.steps.length;
  $("#step-next").textContent = isLast ? "More lessons" : "Next";
  $("#step-next").onclick = () => (isLast ? $("#open-lessons").click() : client.change({ step: String(number + 1) }));
  $("#side").scrollTop = 0;
}

client.on("page", async (_, request) => {
  if (client.state.values.lesson && !lessons) await load();
  const { lesson: name, step } = client.state.values;
  const lesson = lessons?.find((entry) => entry.name === name);
  $("#lesson").hidden = !lesson;
  if (!lesson) {
    shown = "";
    const message = `There is no lesson called ${name.slice(0, 40)}: choose one under Lessons.`;
    if (name) $("#complaints").append(element("p", { class: "error" }, message));
    return;
  }
  const number = Math.min(Number(step), lesson.steps.length);
  if (shown !== `${name} ${number}`) show(lesson, number);
  shown = `${name} ${number}`;
  // A link that names only the lesson opens on the lesson's own settings.
  const keys = [...new URLSearchParams(request.address ?? "v").keys()];
  if (keys.every((key) => ["lesson", "step", ...OF_THE_ROOM].includes(key))) apply(lesson.address, lesson, number);
});

$("#open-lessons").addEventListener("click", () =>
  load().catch(({ message }) => ($("#lesson-troubles").textContent = message)),
);
$("#close-lesson").onclick = () => client.change({ lesson: "", step: "1" });

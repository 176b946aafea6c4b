// index.html. What comes from a file reaches the page only through textContent.

/** @import { Exhibit } from "./exhibits.js" */
import { LvqError } from "./error.js";
import { exhibitOf, follow, isStream, originalOf } from "./exhibits.js";
import "./page.js";
import { Zoom } from "./zoom.js";

const ZOOM_STEP = Math.SQRT2;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
const input = (id) => /** @type {HTMLInputElement} */ (byId(id));

const sheet = byId("sheet");
const zoom = new Zoom(byId("stage"), sheet, byId("zoom"));

/** @type {Exhibit | undefined} */
let shown;
/** @type {Exhibit | undefined} */
let original;
/** @type {File | undefined} The latest stream, which a model that comes later may yet open. */
let stream;
let model = "";
let work = Promise.resolve();

/**
 * Do one thing after the other, and show what goes wrong.
 * @param {string} name of the file that it is about
 * @param {() => Promise<void>} step
 */
function enqueue(name, step) {
  work = work.then(async () => {
    byId("stage").ariaBusy = "true";
    try {
      await step();
    } catch (error) {
      tell(`${name}: ${LvqError.from(error).message}`);
    }
    byId("stage").ariaBusy = "false";
  });
}

/** @param {string} message */
function tell(message) {
  byId("message").textContent = message;
  byId("message").hidden = !message;
}

/** @param {File[]} files A model, a stream and its original, or some of those, in any order. */
async function take(files) {
  tell("");
  const own = files.find(({ name }) => /\.lvqm$/i.test(name));
  const others = files.filter((file) => file !== own);
  const areStreams = await Promise.all(others.map(isStream));
  if (own) {
    URL.revokeObjectURL(model);
    model = URL.createObjectURL(own);
  }
  const next = others[areStreams.indexOf(true)] ?? (own ? stream : undefined);
  const source = others.find((file) => file !== next);
  if (next) enqueue(next.name, () => show(next));
  if (source) enqueue(source.name, () => compare(source));
}

/** @param {File} file */
async function show(file, page = 0) {
  stream = file;
  shown?.close();
  original?.close();
  shown = original = undefined;
  refresh();
  shown = await exhibitOf(file, model, page);
  Object.assign(input("page"), { max: (shown.pages ?? 1) - 1, value: page });
  refresh();
  zoom.show(shown.width, shown.height);
  shown.element.addEventListener("durationchange", refresh);
}

/** @param {File} file */
async function compare(file) {
  if (!shown) {
    if (!byId("message").hidden) return; // that says why its stream is not there
    throw new Error("it is not an lvq stream; open one first, and then this as its original");
  }
  const found = await originalOf(file, model);
  const [theirs, ours] = [found, shown].map(({ width, height, kind }) =>
    `a ${width}×${height} ${kind}`
  );
  if (theirs !== ours) {
    found.close();
    throw new Error(`it is ${theirs}, and so not the original of ${ours}`);
  }
  original?.close();
  original = found;
  found.element.classList.add("original");
  follow(shown.element, found.element);
  refresh();
}

async function save() {
  if (!shown) return;
  const { name, png } = shown;
  const link = document.createElement("a");
  link.download = `${name.replace(/\.lvq$/i, "")}.png`;
  link.href = URL.createObjectURL(await png());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function refresh() {
  byId("hint").hidden = Boolean(shown);
  sheet.hidden = input("compare").disabled = input("save").disabled = !shown;
  byId("comparison").hidden = !original;
  if (shown) byId("pages").hidden = (shown.pages ?? 1) === 1;
  document.title = shown ? `${shown.name} – lvq viewer` : "lvq viewer";
  const facts = shown?.facts() ?? [];
  if (shown && original) {
    const ratio = (original.bytes / shown.bytes).toFixed(1);
    facts.push([
      "Original",
      `${original.name}\n${original.bytes.toLocaleString("en")} bytes, ${ratio} times as many`,
    ]);
  }
  byId("facts").replaceChildren(
    ...facts.flatMap(([term, value]) => [text("dt", term), text("dd", value)]),
  );
}

/**
 * @param {string} tag
 * @param {string} content
 */
function text(tag, content) {
  return Object.assign(document.createElement(tag), { textContent: content });
}

/**
 * @param {string} button
 * @param {string} chooser
 * @param {(files: File[]) => void} use
 */
function onChoice(button, chooser, use) {
  byId(button).onclick = () => byId(chooser).click();
  input(chooser).onchange = () => {
    use([...input(chooser).files ?? []]);
    input(chooser).value = ""; // so that the same file can be chosen again
  };
}

onChoice("open", "chosen", take);
onChoice("compare", "chosen-original", ([file]) => {
  tell("");
  if (file) enqueue(file.name, () => compare(file));
});
byId("save").onclick = () => enqueue(shown?.name ?? "", save);
input("page").onchange = () => {
  const [file, page] = [stream, input("page").valueAsNumber];
  tell("");
  if (file) enqueue(file.name, () => show(file, page));
};

const divide = () => sheet.style.setProperty("--divide", `${input("divide").value}%`);
input("divide").oninput = divide;
divide();

/** @type {[string, string[], () => void][]} A button, its keys, and what they do. */
const ZOOMS = [
  ["larger", ["+", "="], () => zoom.by(ZOOM_STEP)],
  ["smaller", ["-"], () => zoom.by(1 / ZOOM_STEP)],
  ["actual", ["1"], () => zoom.to(1)],
  ["fit", ["0"], () => zoom.fit()],
];
for (const [id, keys, act] of ZOOMS) {
  byId(id).onclick = act;
  document.addEventListener("keydown", (event) => {
    if (keys.includes(event.key) && !event.ctrlKey && !event.metaKey) act();
  });
}

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  take([...event.dataTransfer?.files ?? []]);
};
byId("unserved").remove();

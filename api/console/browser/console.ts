import { ACTIONS } from "./actions";
import { keepLive } from "./live";

// The server draws every page. This sends its forms, talks to the wallet, and keeps it up to date.

const COPIED_MS = 1_500;

const boxesOf = (form: Element) => [...form.querySelectorAll<HTMLInputElement>('[type="checkbox"][name="deposits"]')];

async function submit(form: HTMLFormElement, button: HTMLElement | null): Promise<void> {
  const status = form.querySelector(".form-status") as HTMLElement;
  const show = (state: "busy" | "failed" | "done", text: string) => {
    status.dataset.state = state;
    status.textContent = text;
    form.ariaBusy = `${state === "busy"}`;
  };
  show("busy", "Working…");
  try {
    const submission = { form, fields: new FormData(form, button), say: (text: string) => show("busy", text) };
    const lastWord = await ACTIONS[form.dataset.action ?? ""]?.(submission);
    if (lastWord) show("done", lastWord);
  } catch (error) {
    show("failed", (error as Error).message);
  }
}

function countSelected(): void {
  for (const label of document.querySelectorAll("[data-selected]")) {
    const count = boxesOf(label.closest("form") as Element).filter((box) => box.checked).length;
    label.textContent =
      count === 0 ? "the selected deposits" : `${count} selected ${count === 1 ? "deposit" : "deposits"}`;
  }
}

async function copy(button: HTMLElement, text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
    setTimeout(() => button.replaceChildren("Copy"), COPIED_MS);
  } catch {
    prompt("Copy this:", text);
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target as HTMLFormElement;
  if (!form.dataset.action) return;
  event.preventDefault();
  if (form.ariaBusy !== "true") void submit(form, event.submitter);
});

document.addEventListener("change", countSelected);

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLButtonElement)) return;
  if (target.dataset.copy) void copy(target, target.dataset.copy);
  if ("print" in target.dataset) print();
  if (!target.form || !("selectAll" in target.dataset)) return;
  const boxes = boxesOf(target.form);
  const isAnyUnticked = boxes.some((box) => !box.checked);
  for (const box of boxes) box.checked = isAnyUnticked;
  countSelected();
});

document.addEventListener("keydown", (event) => {
  const search = document.getElementById("search");
  const isTyping = (event.target as Element).matches("input, textarea, select");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || isTyping || !search) return;
  event.preventDefault();
  search.focus();
});

// Going back must show neither a form that is still busy, nor evidence after signing out.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

// On a phone the sections are one row, which scrolls.
const section = document.querySelector<HTMLElement>('.side [aria-current="page"]');
section?.parentElement?.scrollTo({ left: section.offsetLeft - innerWidth / 2 });

const seconds = Number(document.querySelector("main")?.dataset.refresh);
if (seconds > 0) keepLive(seconds);

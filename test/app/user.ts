// What a person does in the web wallet, by the names that they see.
import { join } from "node:path";
import { expect } from "chai";
import { expectAccessible } from "../support/app";

export const PASSWORD = "correct horse";

const VIEWS = [
  { name: "phone", viewport: { width: 375, height: 740 }, colorScheme: "dark" },
  { name: "desktop", viewport: { width: 1100, height: 720 }, colorScheme: "light" },
];

export const press = (page, name) =>
  page
    .getByRole("button", { name, exact: true })
    .or(page.getByRole("link", { name, exact: true }))
    .first()
    .click();

export const fill = async (page, fields) => {
  for (const [label, text] of Object.entries(fields)) {
    await page
      .getByLabel(new RegExp(`^${label}`))
      .and(page.locator(":visible:is(input, textarea)"))
      .fill(text);
  }
};

/** A failure says what the page showed instead. */
const appears = (page, locator) =>
  locator
    .waitFor({ timeout: 45_000 })
    .catch(async ({ message }) => expect.fail(`${message}\n${await page.innerText("main")}`));

export const onScreen = (page, name) => appears(page, page.getByRole("heading", { level: 1, name, exact: true }));

export const sees = (page, text) => appears(page, page.getByText(text).first());

export const factOf = (page, label) => page.locator(`dt:text-is("${label}") + dd`).first().innerText();

export const focusedText = (page) =>
  page.evaluate("(document.activeElement.labels?.[0] ?? document.activeElement).textContent");

/** Checks a screen on a dark phone and on a light desktop. With `SCREENSHOTS`, it saves both to that folder. */
export async function inspect(page, name) {
  for (const { viewport, colorScheme, ...view } of VIEWS) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });
    await expectAccessible(page);
    expect(await page.evaluate("document.documentElement.scrollWidth"), `${name} is too wide`).to.be.at.most(
      viewport.width,
    );
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}.${view.name}.png`), fullPage: true });
  }
  expect(await page.innerText("body"), "an option or a flag").not.to.match(/`|--[a-z]|\b(maxFee|allowCheckpoint)\b/);
}

export const choosePassword = (page, password = PASSWORD) =>
  fill(page, { "New password": password, "Repeat the password": password });

export async function restoreWallet(page, secret, depositors = "") {
  await press(page, "Restore a wallet");
  await fill(page, { "Recovery phrase": secret, Accounts: depositors });
  await choosePassword(page);
  await press(page, "Restore");
  await sees(page, "Your balance");
}

export async function unlock(page, password = PASSWORD) {
  await fill(page, { Password: password });
  await press(page, "Unlock");
}

export async function connect(page) {
  await press(page, "Connect Test Wallet");
  await page.getByRole("button", { name: "Disconnect" }).waitFor();
}

/** From the wallet's first screen, with a browser wallet that is connected, up to the review. */
export async function reviewDeposit(page, amount) {
  await press(page, "Deposit");
  await fill(page, { Amount: amount });
  await press(page, "Review");
}

export async function reviewPayment(page, amount, recipient) {
  await press(page, "Pay");
  await fill(page, { Amount: amount, Recipient: recipient });
  await press(page, "Review");
}

/** Accepts any warnings. `noun` is deposit, payment or exit. */
export async function confirm(page, noun) {
  await onScreen(page, `Review the ${noun}`);
  const accept = page.getByLabel("I have read the warning");
  if (await accept.count()) await accept.check();
  await press(page, `Confirm the ${noun}`);
}

/** Syncs now, where a person would wait for the next sync. */
export async function refresh(page) {
  const idle = page.locator('button[aria-disabled="false"]', { hasText: "Refresh" });
  await idle.click();
  await idle.waitFor();
}

export async function download(page, button) {
  const [file] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
  return { name: file.suggestedFilename(), buffer: Buffer.concat(await (await file.createReadStream()).toArray()) };
}

export const upload = (page, label, buffer) =>
  page.getByLabel(label, { exact: true }).setInputFiles({ name: "file.json", mimeType: "application/json", buffer });

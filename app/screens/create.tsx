import { createPhrase } from "listdao";
import { useState } from "preact/hooks";
import { Checkbox, Field } from "../components/fields";
import { FieldError, Form, type Values } from "../components/form";
import { Notice } from "../components/notice";
import { Page } from "../components/page";
import { NewPassword, newPasswordIn } from "../components/password";
import { Phrase } from "../components/phrase";
import { useSite } from "../state/context";

const WORDS_ASKED = 3;

/** The place of one word in each part of the phrase, from 1. */
function placesToAsk(wordCount: number): number[] {
  const part = wordCount / WORDS_ASKED;
  return Array.from({ length: WORDS_ASKED }, (_, index) => 1 + Math.floor((index + Math.random()) * part));
}

export function Create() {
  const { vault, router } = useSite();
  const [phrase] = useState(createPhrase);
  const [step, setStep] = useState<"write" | "check" | "protect">("write");
  const [places, setPlaces] = useState<number[]>([]);
  const words = phrase.split(" ");

  function goToCheck(values: Values) {
    values.required("written", "Write the words down first, then tick this.");
    setPlaces(placesToAsk(words.length));
    setStep("check");
  }

  function check(values: Values) {
    const wrong = places.find((place) => values.text(`word${place}`).toLowerCase() !== words[place - 1]);
    if (wrong) throw new FieldError(`word${wrong}`, `That is not word ${wrong}.`);
    setStep("protect");
  }

  async function protect(values: Values) {
    await vault.create({ phrase }, newPasswordIn(values));
    router.replace("");
  }

  if (step === "write") {
    return (
      <Page title="Write down your recovery phrase" lead="Step 1 of 3. Write these words on paper, in order." back="">
        <Form key={step} submit="Continue" onSubmit={goToCheck}>
          <Phrase phrase={phrase} />
          <Notice tone="warn" title="Keep these words safe">
            Whoever has them can spend your money. If you lose them and this browser's data, nobody can get it back.
            Also keep the account that you deposit from: a flagged deposit can return only there.
          </Notice>
          <Checkbox name="written" label={`I have written down all ${words.length} words`} />
        </Form>
      </Page>
    );
  }
  if (step === "check") {
    const showAgain = (
      <button type="button" class="button" onClick={() => setStep("write")}>
        Show the phrase again
      </button>
    );
    return (
      <Page title="Check your phrase" lead="Step 2 of 3. Copy these words from your paper.">
        <Form key={step} submit="Continue" onSubmit={check} actions={showAgain}>
          <div class="columns">
            {places.map((place) => (
              <Field key={place} name={`word${place}`} label={`Word ${place}`} mono />
            ))}
          </div>
        </Form>
      </Page>
    );
  }
  return (
    <Page title="Choose a password" lead="Step 3 of 3. You will unlock the wallet with it on this device.">
      <Form key={step} submit="Create the wallet" busy="Encrypting…" onSubmit={protect}>
        <NewPassword />
      </Form>
    </Page>
  );
}

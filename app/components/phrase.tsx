/** A page's translator would change the words, and send them to its server. */
export const Phrase = ({ phrase }: { phrase: string }) => (
  <ol class="phrase" aria-label="Recovery phrase" translate={false}>
    {phrase.split(" ").map((word, index) => (
      <li key={index}>{word}</li>
    ))}
  </ol>
);

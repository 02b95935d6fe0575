import { hasCode } from "../text/headings";
import { Field } from "./fields";
import { FieldError, type Values } from "./form";

const SHORTEST = 8;

export const NewPassword = () => (
  <>
    <Field
      name="newPassword"
      label="New password"
      type="password"
      autocomplete="new-password"
      hint={`At least ${SHORTEST} characters. It encrypts the wallet in this browser, and nobody can reset it.`}
    />
    <Field name="repeated" label="Repeat the password" type="password" autocomplete="new-password" />
  </>
);

export function newPasswordIn(values: Values): string {
  const password = values.raw("newPassword");
  if ([...password].length < SHORTEST) throw new FieldError("newPassword", `Use at least ${SHORTEST} characters.`);
  if (password !== values.raw("repeated")) throw new FieldError("repeated", "The two passwords differ.");
  return password;
}

export const Password = ({ label = "Password", takesFocus }: { label?: string; takesFocus?: boolean }) => (
  <Field name="password" label={label} type="password" autocomplete="current-password" takesFocus={takesFocus} />
);

/** Shows a wrong password as that field's fault. */
export async function withPassword<Result>(values: Values, use: (password: string) => Promise<Result>) {
  if (values.raw("password") === "") throw new FieldError("password", "Enter the password.");
  try {
    return await use(values.raw("password"));
  } catch (error) {
    throw hasCode(error, "WRONG_PASSWORD")
      ? new FieldError("password", "That password does not open the wallet.")
      : error;
  }
}

import { InputError } from "../errors";

// Each check takes `at`, the place in the model that its message starts with, such as "node Person".

export function refuse(at: string, problem: string): never {
  throw new InputError(`defineGraph: ${at}: ${problem}`);
}

export function checkName(at: string, what: string, name: string): void {
  if (name.trim() === "" || /[\p{Cc}\p{Cs}]/u.test(name)) {
    refuse(
      at,
      `${what} ${JSON.stringify(name)} is not a name; give text that is not blank and has no control character`,
    );
  }
}

/** The prop checker knows the fields of all forms together. This refuses those of another form than `form`. */
export function checkForm(at: string, form: string, value: object, fields: readonly string[]): void {
  const [other] = Object.entries(value).find(([field, given]) => given !== undefined && !fields.includes(field)) ?? [];
  if (other !== undefined) refuse(at, `"${other}" is no field of ${form}; its fields are ${fields.join(", ")}`);
}

/** One name or a list of names, as a list. */
export function distinctNames(at: string, what: string, names: string | readonly string[]): string[] {
  const list = [names].flat();
  for (const name of list) checkName(at, what, name);
  const twice = repeated(list);
  if (twice !== undefined) refuse(at, `${what} "${twice}" is listed twice; list it once`);
  return list;
}

/** The first name that occurs twice. */
export function repeated(names: readonly string[]): string | undefined {
  return names.find((name, index) => names.indexOf(name) !== index);
}

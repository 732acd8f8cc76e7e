import type { Json } from "../model/terraform/plan";
import { shapeOf } from "./nesting";

/** Whether an attribute holds a file's bytes, as `content_base64` does. */
export function isEncodedContent(name: string): boolean {
  return name.endsWith("_base64");
}

export function mayHoldDocument(value: unknown, attribute: string): boolean {
  return typeof value === "string" && (startsAsJson(value) || isEncodedContent(attribute));
}

export interface Document {
  readonly text: string;
  readonly value: Json;
}

/** The JSON inside string attributes, such as a job's spec or a cluster policy. Each is parsed once. */
export class Documents {
  private readonly known = new Map<string, Document | undefined>();

  in(value: string, attribute: string): Document | undefined {
    if (!mayHoldDocument(value, attribute)) return undefined;
    const encoded = isEncodedContent(attribute);
    if (!this.known.has(value))
      this.known.set(value, parsed(encoded ? Buffer.from(value, "base64").toString() : value));
    return this.known.get(value);
  }
}

function startsAsJson(text: string): boolean {
  return (text[0] === "{" || text[0] === "[") && !text.startsWith("{{");
}

function parsed(text: string): Document | undefined {
  if (!startsAsJson(text) || shapeOf(text) !== "whole") return undefined;
  try {
    return { text, value: JSON.parse(text) };
  } catch {
    return undefined;
  }
}

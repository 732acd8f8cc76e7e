// The types in which users write props.
export type { Schedule } from "./model/schedule";

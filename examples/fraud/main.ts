import { readStackInputs, runApp } from "../../index";
import { fraudStack, STACK } from "./stack";

runApp(async (app) => fraudStack(app, await readStackInputs(STACK)));

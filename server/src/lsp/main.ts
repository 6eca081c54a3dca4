import { setFlagsFromString } from "node:v8";
import { createConnection } from "vscode-languageserver/node";
import { useShippedGrammars } from "../host/system/grammars";
import { route } from "./router";
import { Services } from "./services";

// The server runs all day beside an editor, so it trades a little speed for a quarter less memory.
setFlagsFromString("--heap-growing-percent=30");

const connection = createConnection();
const services = new Services(connection);
// A client may refuse any request, or be gone. Neither is a reason to stop serving.
process.on("unhandledRejection", (error) => services.session.logCrash("a message to the client", error));
route(services);
void useShippedGrammars().then(() => connection.listen());

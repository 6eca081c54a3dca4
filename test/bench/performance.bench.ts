// The parts are imported here, so that they run in the order of docs/performance.md.
import "./generator";
import "./self-updating";
import "./checking";
import "./scale";
import "./memory";

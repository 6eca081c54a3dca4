// The buttons that lead from one action to the next.

import type { Layout } from "../../core/project/discovery/layout";
import type { FailureDetails } from "../../host/system/failure";
import type { Buttons } from "../messages/failures";
import { COMMANDS, RUN_COMMAND } from "../protocol";
import type { Session } from "../session";

export const PACKAGE = "Package this project";
export const RELOCK = "Relock and regenerate";
export const USE_SOURCE_GEMS = "Use source gems";
export const SET_UP = "Set up Nix";

/** For each fix that a failure can suggest: the button's title, its command, and that command's options. */
const FIX_BUTTONS = {
  force: ["Overwrite it", COMMANDS.regenerate, { force: true }],
  "convert-anyway": ["Convert it anyway", COMMANDS.makeSelfUpdating, { force: true }],
  "force-ruby-platform": [USE_SOURCE_GEMS, COMMANDS.forceRubyPlatform, {}],
  "fix-platforms": ["Fix the precompiled gems", COMMANDS.regenerate, { cure: true }],
  relock: [RELOCK, COMMANDS.lock, {}],
  "set-up": [SET_UP, COMMANDS.init, { ask: true }],
  package: [PACKAGE, COMMANDS.package, {}],
} as const;

/** VS Code starts these itself: it asks their questions, and shows their builds in the shell's status. */
const CLIENT_COMMANDS: Readonly<Record<string, string>> = {
  [COMMANDS.verify]: "rubyOnNix.verifyShell",
  [COMMANDS.makeItWork]: "rubyOnNix.makeItWork",
  [COMMANDS.init]: "rubyOnNix.init",
};

export class NextSteps {
  constructor(
    private readonly session: Session,
    private readonly execute: (command: string, params: object) => unknown,
  ) {}

  private runInClient(command: string, argument?: object): Promise<void> {
    return this.session.connection.sendNotification(RUN_COMMAND, { command, argument });
  }

  /** Runs one of the server's commands for the project. */
  run(command: string, { root, gemfile, id }: Layout, options: object = {}): unknown {
    // A project's id changes when it gets its first Nix file.
    const project = gemfile ? this.session.uriOf(gemfile) : id;
    const isKnown = this.session.layoutNamed(id) !== undefined;
    const params = { project: isKnown ? id : project, folder: root, ...options };
    const own = this.session.isVsCode ? CLIENT_COMMANDS[command] : undefined;
    return own ? this.runInClient(own, params) : this.execute(command, params);
  }

  enterShell({ root }: Layout): Buttons {
    const enter = () => this.runInClient("rubyOnNix.enterShell", { folder: root });
    return this.session.isVsCode ? { "Enter shell": enter } : {};
  }

  showProblems(): Buttons {
    return this.session.isVsCode ? { "Show problems": () => this.runInClient("workbench.actions.view.problems") } : {};
  }

  fixButtonsFor(layout: Layout): (details: FailureDetails) => Buttons {
    return ({ suggestedFix }) => {
      if (!suggestedFix) return {};
      const [title, command, options] = FIX_BUTTONS[suggestedFix];
      return { [title]: () => this.run(command, layout, options) };
    };
  }
}

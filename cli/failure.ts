export const EXIT = { success: 0, programFault: 1, wrongCall: 2 } as const;

/** Ends a command with a message on stderr. */
export class CommandFailure extends Error {
  constructor(
    message: string,
    readonly exitCode: number = EXIT.wrongCall,
  ) {
    super(message);
  }
}

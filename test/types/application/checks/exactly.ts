type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

/** Compiles only when the two are the same type. */
export declare function exactly<Expected, Actual>(
  ...same: Same<Expected, Actual> extends true ? [] : [never]
): void

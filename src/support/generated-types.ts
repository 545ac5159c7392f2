/**
 * What `espalier-types.d.ts` tells the compiler about an application. It is empty where there is no such file.
 * Each stricter type first asks this interface, and so comes to the plain type in an application without the file.
 */
export interface GeneratedTypes {}

/** Whether it stands for endless names, as `string` and `errors/${number}` do. A record of those requires no key. */
type IsPattern<Name extends string> = Record<never, never> extends Record<Name, true> ? true : false

/** The name, if it is among those accepted or is not known until run time. Otherwise the choices, for the error to list. */
export type Checked<Name extends string, Choices, Accepted = Choices> = string extends Name
  ? Name
  : Name extends Accepted
    ? Name
    : IsPattern<Name> extends true
      ? Name
      : `${Choices & string}`

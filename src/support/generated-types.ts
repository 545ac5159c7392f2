/**
 * What `espalier-types.d.ts` tells the compiler about an application. It is empty where there is no such file.
 * Each stricter type first asks this interface, and so comes to the plain type in an application without the file.
 */
export interface GeneratedTypes {}

/** The name, if it is among those accepted or is not known until run time. Otherwise the choices, for the error to list. */
export type Checked<Name extends string, Choices, Accepted = Choices> = string extends Name
  ? Name
  : Name extends Accepted
    ? Name
    : `${Choices & string}`

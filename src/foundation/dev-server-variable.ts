/** `elegant dev` sets this variable for the server that it starts. */
export const DEV_SERVER = 'ESPALIER_DEV_SERVER'

export const TOKEN = /^[!-~]{1,1024}$/;
export const TOKEN_RULE = 'must be 1 to 1024 printable ASCII characters, without spaces';

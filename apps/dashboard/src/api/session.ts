const KEY = 'vssd-token';

/** The token of this tab. Unlike a cookie, no browser sends it unasked. */
class Session extends EventTarget {
  token = sessionStorage.getItem(KEY) ?? '';
  /** The fleet wants a token, or another one. */
  refused = false;

  signIn(token: string): void {
    this.update(token, false);
  }

  signOut(): void {
    this.update('', true);
  }

  /** A late refusal of an earlier token says nothing of this one. */
  refuse(token: string): void {
    if (token === this.token) this.update(token, true);
  }

  private update(token: string, refused: boolean): void {
    [this.token, this.refused] = [token, refused];
    if (refused) sessionStorage.removeItem(KEY);
    else sessionStorage.setItem(KEY, token);
    this.dispatchEvent(new Event('change'));
  }
}

export const session = new Session();

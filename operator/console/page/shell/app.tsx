import type { ReactNode } from "react";
import { useSession } from "../common/api.js";
import { Loaded } from "../common/loaded.js";
import { Header } from "./header.js";
import { Main } from "./main-area.js";
import { Pages } from "./pages.js";
import { isSignedOut, SignIn } from "./sign-in.js";

export function App(): ReactNode {
  const session = useSession();
  if (session.data && !isSignedOut(session)) return <Pages session={session.data} />;
  return (
    <>
      <Header />
      <Main>
        {isSignedOut(session) ? (
          <SignIn />
        ) : (
          <Loaded query={session} what="the console">
            {() => null}
          </Loaded>
        )}
      </Main>
    </>
  );
}

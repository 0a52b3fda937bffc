import { QueryClientProvider } from "@tanstack/react-query";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { BrowserRouter } from "react-router";
import { queryClient } from "./api/cache.ts";
import { acceptSignInLink } from "./api/session.ts";
import { App } from "./shell/app.tsx";
import { followTheme } from "./shell/theme.ts";
import "./styles/index.css";

acceptSignInLink();
// A link pasted into an open tab changes only the fragment.
addEventListener("popstate", acceptSignInLink);
followTheme();

createRoot(document.getElementById("root")!).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <BrowserRouter>
        <App />
      </BrowserRouter>
    </QueryClientProvider>
  </StrictMode>,
);
